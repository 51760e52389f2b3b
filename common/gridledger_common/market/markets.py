"""Markets, their calendars and their parties."""

from datetime import date, tzinfo
from functools import cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, PrivateAttr, field_validator

from gridledger_common.core.editions import Edition, edition_named, edition_on, editions_of, rulebook_names
from gridledger_common.core.errors import NotReady
from gridledger_common.core.fields import Code, Count, Day, Flag, MarketCode, Offered, Text, ZoneName
from gridledger_common.core.models import Model, plain_name, unknown
from gridledger_common.core.periods import Period, midnight
from gridledger_common.core.records import Record
from gridledger_common.market.assets import Asset

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class RulebookInForce(Model):
    """A rulebook that a market settles by."""

    rulebook: Annotated[Code, AfterValidator(plain_name), Offered(rulebook_names)]
    """The name of an installed rulebook."""
    edition: Code | None = None
    """Unset means the rulebook's default edition."""
    since: Day | None = None
    """The first delivery day under this edition. Unset means from the beginning."""


class Market(Record):
    """One market: its clock, its calendar and its rules. An installation can hold several."""

    service = "registry"
    key_fields = ("code",)
    asset_field = "code"

    code: Code
    name: Text | None = None
    zone: ZoneName
    """The market's time zone, such as Europe/Kyiv."""
    calendar: Code | None = None
    """The country whose public holidays are days off, such as UA or RU. Calendar days override it."""
    weekend: tuple[Weekday, ...] = ("saturday", "sunday")
    rulebooks: tuple[RulebookInForce, ...] = ()
    start_date: Day | None = None
    """The day of going live. Earlier data are history: they send nothing and raise no work item."""
    _left_out: frozenset[Edition] = PrivateAttr(frozenset())

    @field_validator("calendar")
    @classmethod
    def _country_is_known(cls, country: str | None) -> str | None:
        import holidays

        if country and country.upper() not in holidays.registry.EntityLoader.get_country_codes():
            raise ValueError(f"there is no calendar for {country!r}; give a country code, such as UA or RU")
        return country and country.upper()

    @property
    def tz(self) -> ZoneInfo:
        return ZoneInfo(self.zone)

    def is_history(self, period: Period) -> bool:
        """Whether a period lies wholly before the market went live."""
        return self.start_date is not None and period.end <= midnight(self.start_date, self.tz)

    def in_force(self, rulebook: str, day: date) -> RulebookInForce | None:
        started = [
            in_force
            for in_force in self.rulebooks
            if in_force.rulebook == rulebook and (in_force.since or date.min) <= day
        ]
        return max(started, key=lambda in_force: in_force.since or date.min, default=None)

    def edition(self, rulebook: str, day: date) -> Edition:
        """The edition that settles a delivery day."""
        in_force = self.in_force(rulebook, day)
        if in_force is None:
            raise NotReady(f"market {self.code} does not list the rulebook {rulebook} on {day}")
        try:
            if in_force.edition:
                return edition_named(rulebook, in_force.edition)
            return edition_on(rulebook, day, self._left_out)
        except ValueError as error:
            raise NotReady(str(error)) from None

    def without_editions(self, editions: set[Edition]) -> Self:
        """The same market, in which some editions do not start by their own dates."""
        market = self.model_copy()
        market._left_out = frozenset(editions)
        return market

    def settles_by(self, edition: Edition, day: date) -> bool:
        """False, and no refusal, where the market lacks the rulebook or names an unknown edition."""
        try:
            return self.edition(edition.rulebook, day) == edition
        except NotReady:
            return False

    def edition_dates(self, rulebook: str) -> set[date]:
        """The days on which an edition may give way to another."""
        listed = [entry.since for entry in self.rulebooks if entry.rulebook == rulebook]
        printed = [edition.since for edition in editions_of(rulebook)]
        return {day for day in (*listed, *printed) if day and day != date.min}

    def check(self, zone: tzinfo) -> None:
        # Not a validator, as a stored market must open: release 0.1.0 took such faults, and packages go.
        named: dict[tuple[str, date | None], str | None] = {}
        for entry in self.rulebooks:
            if entry.rulebook not in rulebook_names():
                raise ValueError(unknown("installed rulebook", entry.rulebook, rulebook_names()))
            if entry.edition:
                edition_named(entry.rulebook, entry.edition)
            if named.setdefault((entry.rulebook, entry.since), entry.edition) != entry.edition:
                raise ValueError(f"two editions of {entry.rulebook} start together; give the later its since")


class CalendarDay(Record):
    """The operator's word on one day. It overrides the weekend and the public holidays."""

    service = "registry"
    key_fields = ("market", "day")
    asset_field = "market"

    market: MarketCode
    day: Day
    working: Flag
    note: Text | None = None

    def span(self, zone: tzinfo) -> Period:
        return Period.day(self.day, zone)


class HolidayYear(Record):
    """A year of public holidays as the `holidays` library gave it. A run keeps it, as the library changes."""

    service = "library"
    key_fields = ("market", "year")
    asset_field = "market"

    market: MarketCode
    year: Count
    days_off: tuple[Day, ...] = ()
    working_weekend_days: tuple[Day, ...] = ()

    @classmethod
    def from_library(cls, market: Market, year: int) -> Self:
        days_off, worked = _public_days(str(market.calendar), year)
        return cls(market=market.code, year=year, days_off=days_off, working_weekend_days=worked)


def lacks_moved_days(country: str | None, year: int) -> bool:
    """Whether a year's days off are moved by a decree that the library does not have yet."""
    import holidays

    # Article 112 of Russia's Labour Code has the government move days for each year.
    return country == "RU" and year > max(holidays.country_holidays(country).special_public_holidays)


# The library takes milliseconds to build a year, and each subject of a run asks for it.
@cache
def _public_days(country: str, year: int) -> tuple[tuple[date, ...], tuple[date, ...]]:
    """A year's holidays, and its weekend days that are worked."""
    import holidays

    # A weekend day that is worked in exchange for a day off can lie in the year next to that day off.
    known = holidays.country_holidays(country, years=range(year - 1, year + 2))
    return (
        tuple(sorted(day for day in known if day.year == year)),
        tuple(sorted(day for day in known.weekend_workdays if day.year == year)),
    )


class Party(Asset):
    """A company that takes part in a market. Statements are addressed to parties."""

    plural = "parties"

    legal_name: Text | None = None
    """The name on documents. Unset means `name`."""
    address: Text | None = None
    signatory: Text | None = None
    """Who signs its documents."""
    signatory_title: Text | None = None
