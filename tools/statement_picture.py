"""Draw the first page of the demo's capacity statement, for the README. It needs poppler's pdftoppm."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from gridledger.client import Client
from gridledger_cli.demo import show_samples
from gridledger_common.local.supervisor import LocalPlatform

PICTURE = Path(__file__).parents[1] / "docs/images/statement"


def main() -> None:
    with (
        TemporaryDirectory() as data,
        LocalPlatform(Path(data)) as platform,
        Client(platform.url, platform.key) as client,
    ):
        show_samples(client)
        [document] = client.capacity.list_issued_documents(kind="capacity_statement")
        pdf = client.capacity.download_issued_document(document["number"]).content
    subprocess.run(["pdftoppm", "-png", "-r", "110", "-singlefile", "-", PICTURE], input=pdf, check=True)


if __name__ == "__main__":
    main()
