"""A real FTP or FTPS server on loopback."""

import threading
from contextlib import contextmanager

import trustme
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer


@contextmanager
def ftp_server(root, password="", tls=False, without=(), **own):
    """Yields the fields of a monitor server that reach it. `without` names commands that it lacks.

    `own` replaces attributes of the handler.
    """
    users, fields = DummyAuthorizer(), {"host": "127.0.0.1", "security": "none"}
    if password:
        users.add_user("customer", password, str(root))
        fields["user"] = "customer"
    else:
        users.add_anonymous(str(root))
    if tls:
        authority, pem = trustme.CA(), root.parent / "server.pem"
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
        own |= {"certfile": str(pem), "tls_control_required": True, "tls_data_required": True}
        fields |= {"security": "ftps", "trusted_certificate": authority.cert_pem.bytes().decode()}
    base = TLS_FTPHandler if tls else FTPHandler
    commands = {name: each for name, each in base.proto_cmds.items() if name not in without}
    handler = type(
        "Handler", (base,), {"authorizer": users, "proto_cmds": commands, "auth_failed_timeout": 0, **own}
    )
    server, stopping = FTPServer(("127.0.0.1", 0), handler, IOLoop()), threading.Event()

    def serve():
        while not stopping.is_set():
            server.ioloop.loop(0.05, blocking=False)
        server.close_all()

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield fields | {"port": server.address[1]}
    finally:
        stopping.set()
        thread.join()
