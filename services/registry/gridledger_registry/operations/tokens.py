"""OpenID Connect tokens, and the role and parties that their claims give."""

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import httpx
import jwt

from gridledger_common.core.access import ROLE_ACTIONS, Caller
from gridledger_common.core.errors import Unavailable

ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA"]
KEYS_KEPT_SECONDS = 600
# An unknown key id makes us ask the provider again, but no more often than this.
LEAST_PAUSE_SECONDS = 5
LEEWAY_SECONDS = 30


@dataclass(frozen=True)
class Provider:
    issuer: str
    audience: str
    role_claim: str = "roles"
    parties_claim: str = "parties"
    name_claim: str = "email"
    roles: Mapping[str, str] = field(default_factory=dict)
    """Our role for each of the provider's own names. Empty means that it uses ours."""


def _values(claims: Mapping[str, Any], name: str) -> list[str]:
    """A claim may lie inside another, as `realm_access.roles` does."""
    value: Any = claims.get(name)
    if value is None:
        value = claims
        for part in name.split("."):
            value = value.get(part) if isinstance(value, Mapping) else None
    listed = value if isinstance(value, list) else [value]
    return [item for item in listed if isinstance(item, str) and item.isprintable()]


def caller_of(claims: Mapping[str, Any], provider: Provider) -> Caller | None:
    """The widest role counts. A token with none, or a participant's with no party, gives nothing."""
    stated = _values(claims, provider.role_claim)
    held = {provider.roles.get(name) for name in stated} if provider.roles else set(stated)
    role = next((name for name in ("operator", "auditor", "participant") if name in held), None)
    parties = tuple(sorted(set(_values(claims, provider.parties_claim)))) if role == "participant" else ()
    names = [*_values(claims, provider.name_claim), *_values(claims, "sub")]
    if role is None or (role == "participant" and not parties) or not names:
        return None
    return Caller(f"oidc:{names[0]}", role, ROLE_ACTIONS[role], f"oidc:{names[-1]}", parties=parties)


class Tokens:
    def __init__(self, provider: Provider) -> None:
        self._provider = provider
        self._keys: list[jwt.PyJWK] = []
        self._fetched_at = self._tried_at = -float(KEYS_KEPT_SECONDS)
        self._lock = threading.Lock()

    def caller(self, token: str) -> Caller | None:
        try:
            key_id = jwt.get_unverified_header(token).get("kid")
            key = next((key for key in self._signing_keys(key_id) if key_id in (None, key.key_id)), None)
            if key is None:
                return None
            claims = jwt.decode(
                token,
                key.key,
                ALGORITHMS,
                audience=self._provider.audience,
                issuer=self._provider.issuer,
                leeway=LEEWAY_SECONDS,
                options={"require": ["exp", "sub"]},
            )
        except (jwt.PyJWTError, TypeError):
            return None
        return caller_of(claims, self._provider)

    def _signing_keys(self, key_id: str | None) -> list[jwt.PyJWK]:
        with self._lock:
            now = time.monotonic()
            known = any(key_id in (None, key.key_id) for key in self._keys)
            if (
                not known or now - self._fetched_at > KEYS_KEPT_SECONDS
            ) and now - self._tried_at > LEAST_PAUSE_SECONDS:
                self._tried_at = now
                if (fetched := self._fetch()) is not None:
                    self._keys, self._fetched_at = fetched, now
            if now - self._fetched_at > KEYS_KEPT_SECONDS:
                raise Unavailable("the identity provider does not answer; try again, or use a key")
            return self._keys

    def _fetch(self) -> list[jwt.PyJWK] | None:
        issuer = self._provider.issuer
        try:
            with httpx.Client(timeout=5, trust_env=httpx.URL(issuer).scheme == "https") as http:
                described = (
                    http.get(f"{issuer.rstrip('/')}/.well-known/openid-configuration")
                    .raise_for_status()
                    .json()
                )
                keys = jwt.PyJWKSet.from_dict(http.get(described["jwks_uri"]).raise_for_status().json()).keys
        except (httpx.HTTPError, ValueError, LookupError, jwt.PyJWTError):
            return None
        return [key for key in keys if key.public_key_use in (None, "sig")]
