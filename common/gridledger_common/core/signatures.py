"""Ed25519 signatures over statements. Changing what is signed breaks what users have kept."""

import base64
import re
from collections.abc import Mapping
from typing import Any, TypedDict

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gridledger_common.core.seals import in_utc, sha256_of

_PREFIX = "ed25519:"


class Signature(TypedDict):
    public_key: str
    signed_at: str
    value: str
    """In hexadecimal."""


def signed_text(statement: Mapping[str, Any], signed_at: str) -> bytes:
    """The digest, and what it leaves out that bears on payment: which statement this is, and its terms."""
    terms = [
        in_utc(statement["published_at"]),
        *(statement[name] for name in ("audit_seal", "replaces", "illustrative_subjects", "paid_elsewhere")),
    ]
    lines = ["gridledger statement 1", statement["id"], statement["digest"], sha256_of(terms), signed_at]
    return "\n".join(lines).encode()


class SigningKey:
    def __init__(self, secret: str) -> None:
        """The secret is one that `new_secret` made, and its 32 random bytes are the private key."""
        if not re.fullmatch(r"gl_[\w-]{43}", secret, re.ASCII):
            raise ValueError("this is no signing key; take the one that `gridledger provision` wrote")
        seed = base64.urlsafe_b64decode(secret.removeprefix("gl_") + "=")
        self._private = Ed25519PrivateKey.from_private_bytes(seed)
        self.public_key = _PREFIX + self._private.public_key().public_bytes_raw().hex()

    def sign(self, statement: Mapping[str, Any], signed_at: str) -> Signature:
        value = self._private.sign(signed_text(statement, signed_at)).hex()
        return Signature(public_key=self.public_key, signed_at=signed_at, value=value)


def parse_public_key(text: str) -> str:
    """The refusal does not quote the text, which may be a secret that was pasted by mistake."""
    if not re.fullmatch(rf"{_PREFIX}[0-9a-f]{{64}}", key := text.strip().lower()):
        raise ValueError(f"expected a public key: {_PREFIX} and 64 hexadecimal digits")
    return key


def holds(signature: Mapping[str, Any], statement: Mapping[str, Any]) -> bool:
    """Whether the key that it names made it over this statement. Whose key that is, it cannot say."""
    try:
        raw = bytes.fromhex(parse_public_key(signature["public_key"]).removeprefix(_PREFIX))
        text = signed_text(statement, signature["signed_at"])
        Ed25519PublicKey.from_public_bytes(raw).verify(bytes.fromhex(signature["value"]), text)
    except (InvalidSignature, ValueError):
        return False
    return True
