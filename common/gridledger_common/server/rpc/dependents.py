"""The registry's question to another service, before it removes master data, and the answer."""

from collections.abc import Sequence
from datetime import datetime

from gridledger.common.v1 import store_pb2, store_pb2_grpc
from gridledger_common.core.periods import Period
from gridledger_common.market.removals import Dependents, Removal
from gridledger_common.server.rpc.peers import Peer

# The registry's writers wait meanwhile.
ANSWER_SECONDS = 30


def ask(peer: Peer, removals: Sequence[Removal]) -> list[Dependents]:
    request = store_pb2.FindDependentsRequest(
        removals=[
            store_pb2.Removal(
                code=removal.code,
                market=removal.market,
                period=_sent(removal.period),
                absence=_sent(removal.absence),
                subjects=removal.subjects,
                since_revision=removal.since_revision,
            )
            for removal in removals
        ]
    )
    with peer.calling(ANSWER_SECONDS) as options:
        reply = store_pb2_grpc.StoreServiceStub(peer.channel).FindDependents(request, **options)
    return [
        Dependents(found.code, found.name, found.count, _received(found.period), found.example)
        for found in reply.dependents
    ]


def removals_in(request: store_pb2.FindDependentsRequest) -> list[Removal]:
    return [
        Removal(
            asked.code,
            asked.market,
            _received(asked.period),
            _received(asked.absence),
            tuple(asked.subjects),
            asked.since_revision,
        )
        for asked in request.removals
    ]


def as_reply(found: Dependents) -> dict[str, object]:
    span = _sent(found.period)
    return vars(found) | {"period": {"start": span.start, "end": span.end}}


def _sent(period: Period) -> store_pb2.StoredSpan:
    return store_pb2.StoredSpan(start=period.start.isoformat(), end=period.end.isoformat())


def _received(span: store_pb2.StoredSpan) -> Period:
    return Period(datetime.fromisoformat(span.start), datetime.fromisoformat(span.end))
