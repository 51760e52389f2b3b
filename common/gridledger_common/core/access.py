"""Who is calling, and what they may see and change."""

import secrets
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from gridledger_common.core.errors import Denied
from gridledger_common.core.periods import ALWAYS, Period

ROLE_ACTIONS = {
    "operator": ("read", "submit", "publish", "administer"),
    "participant": ("read", "submit"),
    "auditor": ("read",),
}
SERVICE_ROLE = "service"
IDENTIFY = "identify"


def new_secret() -> str:
    return f"gl_{secrets.token_urlsafe(32)}"


@dataclass(frozen=True)
class Caller:
    name: str
    role: str
    actions: tuple[str, ...]
    key_id: str = ""
    services: tuple[str, ...] = ()
    """Empty means every service."""
    parties: tuple[str, ...] = ()
    markets: tuple[str, ...] = ()
    holdings: Mapping[str, tuple[Period, ...]] = field(default_factory=dict)
    """When a participant owned each asset. Its parties are among them."""

    @classmethod
    def of_service(cls, service: str) -> "Caller":
        return cls(f"service:{service}", SERVICE_ROLE, ("read",))

    @property
    def confined(self) -> bool:
        """Whether the caller sees only what it owns."""
        return self.role == "participant"

    def require(self, service: str, action: str, roles: Collection[str]) -> None:
        if self.role not in roles:
            raise Denied(f"this takes the role {' or '.join(roles)}, and the key's role is {self.role}")
        if action == IDENTIFY:
            return
        if self.services and service not in self.services:
            raise Denied(f"the key is limited to {', '.join(self.services)}, and this is {service}")
        if action not in self.actions:
            raise Denied(f"the key may {', '.join(self.actions)}, and this needs it to {action}")

    def knows(self, code: str) -> bool:
        """Whether the caller may learn that a code exists."""
        return not self.confined or code in self.holdings or code in self.markets

    def owned(self, asset: str) -> tuple[Period, ...]:
        """When the caller may act for an asset."""
        return self.holdings.get(asset, ()) if self.confined else (ALWAYS,)

    def may_change(self, asset: str, span: Period) -> bool:
        return not self.confined or not span.without(list(self.owned(asset)))
