"""Fetching a program from conda-forge into a folder. It needs no root and no conda."""

import asyncio
import os
import sys
from pathlib import Path

from gridledger_common.core.errors import Unavailable


def install(prefix: Path, *specs: str) -> Path:
    """Install packages under a prefix, and give the folder that holds their programs."""
    import rattler

    async def fetch() -> None:
        packages = await rattler.solve(
            ["conda-forge"], specs, virtual_packages=rattler.VirtualPackage.detect()
        )
        await rattler.install(packages, prefix.resolve(), show_progress=sys.stderr.isatty())

    try:
        asyncio.run(fetch())
    except Exception as error:
        # rattler's errors share no base class.
        raise Unavailable(f"{' '.join(specs)} could not be fetched from conda-forge: {error}") from None
    return prefix / "bin"


if __name__ == "__main__":
    install(Path(sys.argv[1]), *sys.argv[2:])
    # rattler's threads may still be at work, and can crash an interpreter that is shutting down.
    os._exit(0)
