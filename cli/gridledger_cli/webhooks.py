"""Commands for webhooks."""

from itertools import islice
from typing import Annotated

import typer

from gridledger_cli.connection import Commands, service_of
from gridledger_cli.output import Json, print_listed, say
from gridledger_cli.records import Market


def subscribe(
    context: typer.Context,
    url: str,
    kind: Annotated[list[str] | None, typer.Option(help="Only this kind of change. Can be repeated.")] = None,
    market: Market = None,
) -> None:
    """Send the change feed to an address."""
    made = service_of(context).create_webhook(url=url, kinds=kind, market=market)
    say(f"{made['id']}. Keep the signing secret now; it is not shown again:\n{made['secret']}")


def unsubscribe(context: typer.Context, webhook: str) -> None:
    """End a webhook."""
    say(f"Nothing more goes to {service_of(context).end_webhook(webhook)['url']}")


def webhooks(context: typer.Context, as_json: Json = False) -> None:
    """List webhooks."""
    print_listed(
        "webhooks", service_of(context).list_webhooks(), ["id", "url", "kinds", "market", "active"], as_json
    )


def deliveries(
    context: typer.Context,
    webhook: str | None = None,
    limit: Annotated[int, typer.Option(min=1)] = 100,
    as_json: Json = False,
) -> None:
    """Show what was sent to webhooks, the latest first."""
    listed = islice(service_of(context).list_deliveries(webhook=webhook), limit)
    print_listed("deliveries", listed, ["id", "webhook", "state", "change_count", "attempts"], as_json)


def resend(context: typer.Context, delivery: str) -> None:
    """Send a webhook's delivery again."""
    say(f"{service_of(context).resend_delivery(delivery)['id']} will be sent again")


COMMANDS: Commands = {
    command.__name__: command for command in (subscribe, unsubscribe, webhooks, deliveries, resend)
}
