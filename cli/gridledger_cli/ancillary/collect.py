"""The command that runs the collector of an IEC 60870-5-104 link."""

import logging
import signal
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from gridledger_cli.connection import connect
from gridledger_cli.output import printable, warn
from gridledger_common.core.clock import system_clock
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile


def collect(
    file: Annotated[Path, typer.Argument(help="The link: its outstation, and the signal at each address.")],
    unsent: Annotated[
        Path,
        typer.Option(
            exists=True, file_okay=False, writable=True, help="Where samples that cannot be sent are saved."
        ),
    ] = Path(),
) -> None:
    """Read an IEC 60870-5-104 outstation and send its values as live telemetry, until stopped."""
    import asyncio

    if find_spec("hat") is None:
        raise Refused("the collector needs hat-drivers, which is installed only on Linux with x86-64 or ARM")

    from gridledger_ancillary.operations.iec104 import collector
    from gridledger_ancillary.operations.iec104.link import read_link

    link, api = read_link(InputFile.open(file)), connect().ancillary
    # The collector reports each failure itself, without the library's traceback.
    logging.getLogger("hat").setLevel(logging.CRITICAL)

    def report(message: str) -> None:
        warn([f"{system_clock():%Y-%m-%dT%H:%M:%SZ} {link.name}: {message}"])

    async def run() -> None:
        stopped = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, stopped.set)
        print(printable(f"Collecting from {link.host}:{link.port}. Press Ctrl-C to stop."), flush=True)
        await collector.collect(link, api.send_telemetry, unsent, report, system_clock, stopped)

    asyncio.run(run())
