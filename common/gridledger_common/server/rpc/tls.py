"""Mutual TLS between the processes. Each shows a certificate from the installation's own authority."""

import ssl
from pathlib import Path
from typing import Any

import grpc

from gridledger_common.core.errors import Place, Refused
from gridledger_common.server.config import ProcessConfig
from gridledger_common.server.rpc.status import CHANNEL_OPTIONS

# The names that cert-manager and `gridledger certificates` both use.
AUTHORITY, CERTIFICATE, PRIVATE_KEY = "ca.crt", "tls.crt", "tls.key"


def require_fit(folder: Path, variable: str) -> None:
    """gRPC would show an unfit certificate only as calls that fail."""
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(folder / CERTIFICATE, folder / PRIVATE_KEY, password="")
    except OSError:
        cause = f"{folder} needs {CERTIFICATE} and its own {PRIVATE_KEY}, in PEM form and with no password"
        raise Refused(cause, Place(field=variable)) from None


def _read(folder: Path) -> tuple[bytes, bytes, bytes]:
    require_fit(folder, "GRIDLEDGER_TLS_DIR")
    try:
        authority, key, certificate = (
            (folder / name).read_bytes() for name in (AUTHORITY, PRIVATE_KEY, CERTIFICATE)
        )
    except OSError as error:
        raise Refused(f"{error.filename}: {error.strerror}", Place(field="GRIDLEDGER_TLS_DIR")) from None
    return authority, key, certificate


def channel_to(address: str, config: ProcessConfig, library: Any = grpc) -> Any:
    """`library` is grpc or grpc.aio."""
    if config.tls_dir is None:
        return library.insecure_channel(address, CHANNEL_OPTIONS)
    return library.secure_channel(
        address, grpc.ssl_channel_credentials(*_read(config.tls_dir)), CHANNEL_OPTIONS
    )


def listen(server: grpc.Server, config: ProcessConfig) -> None:
    try:
        if config.tls_dir is None:
            server.add_insecure_port(config.listen)
        else:
            authority, key, certificate = _read(config.tls_dir)
            server.add_secure_port(
                config.listen,
                grpc.ssl_server_credentials([(key, certificate)], authority, require_client_auth=True),
            )
    except RuntimeError:
        raise Refused(
            f"{config.listen} is in use, or the certificate is unfit", Place(field="GRIDLEDGER_LISTEN")
        ) from None
