"""The image, built by buildah on a local base. No registry and no container engine is needed."""

import json
import subprocess
from pathlib import Path

from tests.conftest import ROOT

_TOOLS = ROOT / ".tools"
_AUTHORITIES = "/etc/ssl/certs/ca-certificates.crt"


def buildah(*arguments):
    store = (f"--root={_TOOLS / 'images'}", f"--runroot={_TOOLS / 'images-state'}")
    done = subprocess.run(["buildah", *store, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def build():
    if "localhost/base" not in buildah("images", "--format={{.Name}}"):
        base = buildah("from", "scratch")
        buildah("add", base, _TOOLS / "base.tar", "/")
        buildah("config", "--env=PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", base)
        buildah("commit", "--rm", base, "base")
    buildah(
        *("bud", "--isolation=chroot", "--layers", "--pull-never", "--build-arg=BASE=localhost/base"),
        # pip trusts what this machine trusts.
        *(f"--volume={_AUTHORITIES}:{_AUTHORITIES}:ro", "--tag=gridledger", "."),
    )


class Image:
    """The built image's files, and what it says about running them."""

    def __enter__(self):
        self._container = buildah("from", "--pull-never", "localhost/gridledger")
        self.root = Path(buildah("mount", self._container))
        config = json.loads(buildah("inspect", "--type=image", "gridledger"))["OCIv1"]["config"]
        self.user, self.entrypoint = config["User"], config["Entrypoint"]
        self.env = dict(each.split("=", 1) for each in config["Env"])
        return self

    def __exit__(self, *error):
        buildah("rm", self._container)

    def run(self, *command, volumes=()):
        options = (f"--volume={each}" for each in volumes)
        return buildah("run", "--isolation=chroot", *options, self._container, "--", *command)
