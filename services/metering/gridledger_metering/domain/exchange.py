"""Collecting from meters, and exchanging layouts with neighbours."""

from pathlib import Path

from gridledger_common.domain import Domain
from gridledger_metering.rules import connections, exchange_records
from gridledger_metering.rules.exchange import EXCHANGE_DAY
from gridledger_metering.rules.exchange_book import CLOCK_TOLERANCE, VERIFICATION_TOLERANCE
from gridledger_metering.rules.polling import METER_COLLECTION, MeterContact, MeterPoll

KINDS = (
    connections.RegisterMap,
    connections.HeadEnd,
    connections.MeterLink,
    MeterPoll,
    MeterContact,
    connections.Mailbox,
    exchange_records.MailboxState,
    exchange_records.ExchangeTerms,
    exchange_records.Dispatch,
    exchange_records.OutgoingMail,
    exchange_records.IncomingMail,
    exchange_records.ReceivedLayout,
    exchange_records.DayAcceptance,
    exchange_records.ExchangeDay,
    exchange_records.DirectReading,
)

PART = Domain(
    name="metering",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=KINDS,
    calculations=(METER_COLLECTION, EXCHANGE_DAY),
    settings=(CLOCK_TOLERANCE, VERIFICATION_TOLERANCE),
)
