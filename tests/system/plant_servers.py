"""Debian's vsftpd and OpenSSH on loopback. Each yields the fields of a monitor server that reach it."""

import os
import pwd
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import asyncssh
import trustme

from gridledger_common.local.supervisor import free_ports
from tests.system.world import eventually

# No folder is forbidden to root. The user `ftp` comes with vsftpd.
USER = pwd.getpwnam("ftp") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())

VSFTPD = """\
listen=YES
listen_address=127.0.0.1
listen_port={port}
run_as_launching_user=YES
seccomp_sandbox=NO
anonymous_enable=YES
anon_world_readable_only=NO
ftpd_banner=Сервер станции
ssl_enable=YES
allow_anon_ssl=YES
force_anon_data_ssl=YES
strict_ssl_write_shutdown=YES
ssl_ciphers=HIGH
rsa_cert_file={home}/server.pem
"""
SSHD = """\
ListenAddress 127.0.0.1:{port}
HostKey {home}/host_rsa
HostKey {home}/host_ed25519
AuthorizedKeysFile {home}/authorized_keys
PidFile none
StrictModes no
PasswordAuthentication no
KbdInteractiveAuthentication no
Subsystem sftp internal-sftp
"""


def _write(path, content):
    path.write_bytes(content)
    path.chmod(0o600)
    os.chown(path, USER.pw_uid, USER.pw_gid)
    return path


@contextmanager
def _running(name, port, *arguments):
    program = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, f"these tests need {name}, which .ci/run installs"

    def listens():
        assert process.poll() is None, f"{name} did not start"
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen([program, *arguments], user=USER.pw_uid, group=USER.pw_gid, cwd="/") as process:
        try:
            eventually(listens)
            yield {"host": "127.0.0.1", "port": port}
        finally:
            process.terminate()


@contextmanager
def vsftpd(home):
    [port], authority = free_ports(1), trustme.CA()
    _write(home / "server.pem", authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.bytes())
    settings = _write(home / "vsftpd.conf", VSFTPD.format(home=home, port=port).encode("cp1251"))
    with _running("vsftpd", port, settings) as fields:
        yield fields | {"security": "ftps", "trusted_certificate": authority.cert_pem.bytes().decode()}


@contextmanager
def sshd(home):
    """Our key is the file `plant.secret` in `home`."""
    [port] = free_ports(1)
    rsa, ed25519, ours = map(asyncssh.generate_private_key, ("ssh-rsa", "ssh-ed25519", "ssh-ed25519"))
    for name, key in {"host_rsa": rsa, "host_ed25519": ed25519, "plant.secret": ours}.items():
        _write(home / name, key.export_private_key())
    _write(home / "authorized_keys", ours.export_public_key())
    settings = _write(home / "sshd.conf", SSHD.format(home=home, port=port).encode())
    with _running("sshd", port, "-D", "-e", "-f", settings) as fields:
        # As ssh-keyscan prints it, and not the key that the server likes best.
        host_key = f"[127.0.0.1]:{port} {rsa.export_public_key().decode()}"
        yield fields | {
            "security": "sftp",
            "user": USER.pw_name,
            "host_key": host_key,
            "private_key_secret": "plant",
        }
