"""What stands in for a container runtime and a cluster's DNS, on loopback.

A container is a process inside the image's files, which are read-only, as the image's user. It shares this
machine's network, so it listens on a loopback address of its own wherever it is told `0.0.0.0`.
"""

import itertools
import os
import shlex
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

from tests.system.world import eventually

DOMAIN = "gridledger.svc.cluster.local"


class Network(ExitStack):
    """Addresses, and a name server that knows only what it is told."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self._numbers = itertools.count(1)
        self._names = {}
        self._hosts, self.resolv_conf = folder / "hosts", folder / "resolv.conf"
        address = self.new_address()
        self._hosts.touch()
        self.resolv_conf.write_text(f"nameserver {address}\nsearch {DOMAIN} svc.cluster.local\n")
        self._server = self.enter_context(
            subprocess.Popen(
                [
                    *("dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts"),
                    *(f"--listen-address={address}", "--bind-interfaces", "--address=/#/"),
                    f"--addn-hosts={self._hosts}",
                ],
                stderr=self.enter_context((folder / "dnsmasq.log").open("w")),
            )
        )
        self.callback(self._server.kill)
        eventually(lambda: listens(address, 53))

    def new_address(self):
        return f"127.77.{os.getpid() % 250}.{next(self._numbers)}"

    def name(self, name, addresses):
        self._names[name] = addresses
        lines = (f"{address} {name}\n" for name, each in self._names.items() for address in each)
        self._hosts.with_suffix(".new").write_text("".join(lines))
        self._hosts.with_suffix(".new").replace(self._hosts)
        self._server.send_signal(signal.SIGHUP)


def listens(address, port):
    with suppress(OSError), socket.create_connection((address, port), timeout=5):
        return True
    return False


class Container:
    def __init__(self, image, network, name, arguments, env, mounts, user=None):
        """`mounts` gives the folder that is seen at each path, or None for an empty one in memory."""
        self.address = network.new_address()
        self.name = f"{name}-{self.address.rpartition('.')[2]}"
        self.log = network.folder / f"{self.name}.log"
        root, (uid, gid) = image.root, (user or image.user).split(":")
        for path in mounts:
            (root / path.lstrip("/")).mkdir(parents=True, exist_ok=True)
        steps = [
            ("hostname", self.name),
            ("mount", "--bind", "-o", "ro", root, root),
            ("mount", "-t", "proc", "proc", root / "proc"),
            ("mount", "--rbind", "/dev", root / "dev"),
            ("mount", "--bind", network.resolv_conf, root / "etc/resolv.conf"),
            *(
                ("mount", *(("--bind", folder) if folder else ("-t", "tmpfs", "tmpfs")), f"{root}{path}")
                for path, folder in mounts.items()
            ),
            (
                *("exec", "chroot", root, "setpriv", f"--reuid={uid}", f"--regid={gid}", "--clear-groups"),
                *("--no-new-privs", "--pdeathsig=KILL", *image.entrypoint, *arguments),
            ),
        ]
        script = "\n".join(shlex.join(map(str, step)) for step in steps)
        own = {key: value.replace("0.0.0.0:", f"{self.address}:") for key, value in env.items()}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [shutil.which("unshare"), "--mount", "--uts", "sh", "-ec", script],
                env=image.env | own,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                stdout=log,
                stderr=log,
            )

    def require_running(self):
        assert self.process.poll() is None, f"{self.name} has ended:\n{self.log.read_text()[-3000:]}"

    def kill(self):
        self.process.kill()
        self.process.wait()
