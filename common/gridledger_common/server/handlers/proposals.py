"""Handlers for proposals."""

from gridledger.common.v1 import proposals_pb2 as pb
from gridledger_common.engine.own_records import Proposal
from gridledger_common.ledger.results import proposals
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.records import shown
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.server import by_name


def review_proposal(call: Call, request: pb.ReviewProposalRequest) -> Reply:
    proposal = proposals.get(call, Proposal, request.id)
    return proposals.review(call, proposals.pending(call, proposal)) | {"proposal": shown(proposal)}


def approve_proposal(call: Call, request: pb.DecideProposalRequest) -> Reply:
    proposal = proposals.undecided(call, Proposal, request.id, request.reason)
    return shown(proposals.approve(call, proposals.pending(call, proposal), request.reason))


def reject_proposal(call: Call, request: pb.DecideProposalRequest) -> Reply:
    proposal = proposals.undecided(call, Proposal, request.id, request.reason)
    return shown(proposals.decided(call, proposal, "rejected", request.reason))


HANDLERS = by_name(review_proposal, approve_proposal, reject_proposal)
