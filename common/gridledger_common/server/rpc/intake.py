"""A call's way from its arrival to its work: who sent it, what it may hold meanwhile, and when its turn is.

Each call has a thread from the moment that it comes, so it is stamped at once and waits only here.
"""

from contextlib import AbstractContextManager, ExitStack, nullcontext

import grpc

from gridledger_common.core.access import SERVICE_ROLE, Caller
from gridledger_common.core.errors import Unauthenticated
from gridledger_common.ledger.service import Identity
from gridledger_common.server.rpc.contracts import Rpc
from gridledger_common.server.rpc.rates import RateLimit
from gridledger_common.server.rpc.shares import Quota, Turns, Users, Waiter

# One party alone may have half of each.
MOST_OPEN_CALLS = 2000
MOST_STREAMS = 4000
MOST_HELD_BYTES = 4 * 2**30

# Reading a month of telemetry takes some 300 MB. One party alone has one of these places.
LARGE_UPLOADS_AT_ONCE = 3
LARGE_UPLOAD_BYTES = 2**20

LOOKUPS_AT_ONCE = 8
# Callers can fill both their quota of open calls and that of look-ups. The rest is left to services.
SERVER_THREADS = 2 * MOST_OPEN_CALLS + 1000


def places_for_services(threads: int) -> int:
    return max(threads // 2, 8)


class OpenCall(Waiter):
    """An RPC, from its first byte to its last."""

    def __init__(self, context: grpc.ServicerContext) -> None:
        super().__init__()
        self.context = context
        self.is_counted = False
        if not context.add_callback(self.leave):
            self.leave()

    def hold(self, share: AbstractContextManager[None]) -> None:
        """Until the RPC ends, however it does."""
        held = ExitStack()
        held.enter_context(share)
        if not self.context.add_callback(held.close):
            held.close()


class Intake:
    def __init__(self, identity: Identity, threads: int, calls_per_second: float) -> None:
        self._identity = identity
        self._rate = RateLimit(calls_per_second)
        self._lookups = Turns(LOOKUPS_AT_ONCE)
        self._turns = Turns(threads)
        self._large_uploads = Turns(LARGE_UPLOADS_AT_ONCE)
        # A caller's call holds its place while it asks another service, so services have places of their own.
        self._service_turns = Turns(places_for_services(threads))
        too_many_calls = "too many of your calls are open at once; let some end first"
        self._awaiting_lookup = Quota(MOST_OPEN_CALLS, too_many_calls)
        self._calls = Quota(MOST_OPEN_CALLS, too_many_calls)
        self._streams = Quota(MOST_STREAMS, "too many of your streams are open; put more units in each")
        self._bytes = Quota(MOST_HELD_BYTES, "your open calls hold too much data; let some end first")

    def caller(self, authorization: str, rpc: Rpc, call: OpenCall) -> Caller:
        scheme, _, credential = authorization.strip().partition(" ")
        if scheme.lower() != "bearer" or not (credential := credential.strip()):
            raise Unauthenticated("send a key, as `Authorization: Bearer KEY`")
        if caller := self._identity.remembered(credential):
            return caller
        # Streams have threads of their own, and all of a key's may wait for one answer.
        waiting = nullcontext() if rpc.is_conversation else self._awaiting_lookup.taken((credential,))
        with waiting, self._lookups.taken((credential,), "", call):
            if caller := self._identity.authenticate(credential):
                return caller
        raise Unauthenticated("the key is unknown, revoked or expired")

    def count(self, caller: Caller, rpc: Rpc, call: OpenCall) -> None:
        """Each message of a stream counts towards the rate, and the stream itself counts once."""
        if caller.role == SERVICE_ROLE:
            return
        self._rate.take(caller.key_id)
        if not call.is_counted:
            call.hold((self._streams if rpc.is_conversation else self._calls).taken(_parties(caller)))
            call.is_counted = True

    def hold_bytes(self, caller: Caller, call: OpenCall, size_bytes: int) -> None:
        if caller.role != SERVICE_ROLE:
            call.hold(self._bytes.taken(_parties(caller), size_bytes))

    def upload_turn(self, caller: Caller, call: OpenCall, size_bytes: int) -> AbstractContextManager[None]:
        """It comes before the call's turn, so a file that waits takes no place from a notice."""
        if size_bytes <= LARGE_UPLOAD_BYTES:
            return nullcontext()
        return self._large_uploads.taken(_parties(caller), caller.key_id, call)

    def turn(self, caller: Caller, rpc: Rpc, call: OpenCall) -> AbstractContextManager[None]:
        if caller.role == SERVICE_ROLE:
            # Bulk fetches must not keep a question about a key waiting.
            return self._service_turns.taken(((caller.name, rpc.name),), "", call)
        # Reads and writes have a share each, so a party's own replays do not hold up its notices.
        reads = rpc.access.action in ("read", "identify")
        return self._turns.taken(tuple((party, reads) for party in _parties(caller)), caller.key_id, call)


def _parties(caller: Caller) -> Users:
    """Whose share a call uses. Keys that act for no party share by their holder's name."""
    return caller.parties or ((caller.role, caller.name),)
