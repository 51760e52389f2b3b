import re
from pathlib import Path

from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.admission import admit
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_common.market.directory import Directory
from gridledger_metering.domain import DOMAIN

MANUAL = Path(__file__).parents[2] / "docs" / "metering-exchange.md"


def test_the_manuals_files_load():
    file = InputFile("manual", "".join(re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(), re.S)).encode())
    reading = drafts_in(read_yaml(file), DOMAIN.readable_kinds(), file)
    kinds = {each.kind_name for each in admit(reading.records, Directory(), reading.faults)}
    assert {"neighbour", "meter", "register_map", "meter_link", "mailbox", "exchange_terms"} <= kinds
