"""Handlers for webhooks."""

from gridledger.common.v1 import webhooks_pb2 as pb
from gridledger_common.jobs import webhooks
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.replies import Reply, page_reply, paging
from gridledger_common.server.rpc.server import by_name


def create_webhook(call: Call, request: pb.CreateWebhookRequest) -> Reply:
    return webhooks.create(call, request.url, list(request.kinds), request.market)


def list_webhooks(call: Call, request: pb.ListWebhooksRequest) -> Reply:
    return page_reply("webhooks", webhooks.list_webhooks(call, paging(request)), dict)


def end_webhook(call: Call, request: pb.EndWebhookRequest) -> Reply:
    return webhooks.end(call, request.id)


def list_deliveries(call: Call, request: pb.ListDeliveriesRequest) -> Reply:
    return page_reply(
        "deliveries", webhooks.list_deliveries(call, request.webhook, request.state, paging(request)), dict
    )


def resend_delivery(call: Call, request: pb.ResendDeliveryRequest) -> Reply:
    return webhooks.resend(call, request.id)


HANDLERS = by_name(create_webhook, list_webhooks, end_webhook, list_deliveries, resend_delivery)
