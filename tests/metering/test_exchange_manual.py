import re
from pathlib import Path

from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.admission import admit
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_common.market.directory import Directory
from gridledger_metering.domain import DOMAIN

MANUAL = Path(__file__).parents[2] / "docs" / "metering-exchange.md"


def kinds_in(*blocks):
    file = InputFile("manual", "".join(blocks).encode())
    reading = drafts_in(read_yaml(file), DOMAIN.readable_kinds(), file)
    return {each.kind_name for each in admit(reading.records, Directory(), reading.faults)}


def test_the_manuals_files_load():
    boundary, links, with_oauth = re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(), re.S)
    wanted = {"neighbour", "meter", "register_map", "meter_link", "mailbox", "exchange_terms"}
    assert wanted <= kinds_in(boundary, links)
    assert "mailbox" in kinds_in(boundary, with_oauth)
