"""What the registry checks after each write to master data, here and with the other services."""

from collections.abc import Iterator, Sequence
from functools import cache

from gridledger import SERVICES
from gridledger_common.core.errors import Fault
from gridledger_common.core.records import Record
from gridledger_common.market.removals import Dependents, Removal
from gridledger_common.server.config import ServiceConfig
from gridledger_common.server.process import deployed_peers
from gridledger_common.server.rpc import dependents
from gridledger_common.server.rpc.peers import Peer
from gridledger_common.store.database import Transaction
from gridledger_registry.domain import DOMAIN
from gridledger_registry.operations import master_data, removing


def check_master_data(transaction: Transaction, written: Sequence[Record]) -> list[Fault]:
    """The other services are asked only about a write that the registry itself would take."""
    contradictions = list(master_data.check(transaction, written))
    return contradictions or list(removing.check(transaction, written, _ask_services))


def _ask_services(removals: Sequence[Removal]) -> Iterator[tuple[str, Dependents]]:
    for name, peer in _deployed().items():
        yield from ((name, found) for found in dependents.ask(peer, removals))


@cache
def _deployed() -> dict[str, Peer]:
    others = (name for name in SERVICES if name != DOMAIN.name)
    return deployed_peers(others, ServiceConfig.from_environment())
