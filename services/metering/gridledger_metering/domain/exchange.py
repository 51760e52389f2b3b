"""Collecting from meters, and exchanging layouts with neighbours."""

from pathlib import Path

from gridledger_common.engine.domain import Domain
from gridledger_metering.rules.collection import connections
from gridledger_metering.rules.collection.polling import METER_COLLECTION, MeterContact, MeterPoll
from gridledger_metering.rules.exchange import records
from gridledger_metering.rules.exchange.book import CLOCK_TOLERANCE, VERIFICATION_TOLERANCE
from gridledger_metering.rules.exchange.exchange_day import EXCHANGE_DAY

KINDS = (
    connections.RegisterMap,
    connections.HeadEnd,
    connections.MeterLink,
    MeterPoll,
    MeterContact,
    connections.Mailbox,
    records.MailboxState,
    records.ExchangeTerms,
    records.Dispatch,
    records.OutgoingMail,
    records.IncomingMail,
    records.ReceivedLayout,
    records.DayAcceptance,
    records.ExchangeDay,
    records.DirectReading,
)

PART = Domain(
    name="metering",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=KINDS,
    calculations=(METER_COLLECTION, EXCHANGE_DAY),
    settings=(CLOCK_TOLERANCE, VERIFICATION_TOLERANCE),
)
