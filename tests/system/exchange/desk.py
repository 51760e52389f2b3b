"""One boundary of an installation, and the mail that its neighbour sends."""

import itertools
from datetime import date
from email.message import EmailMessage

from gridledger_common.core.periods import DAY, local_day
from tests.system.exchange.field import KYIV

_NUMBERS = itertools.count(10)
MASTER_DATA = """\
markets: [{code: m#, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
parties: [{code: us#}, {code: them#}]
neighbours: [{code: n#, party: them#, we_are: operator, our_code: "57", their_code: "58#"}]
metering_points:
  - {code: "1#", owner: us#, neighbour: n#, channels: [active_in]}
  - {code: "2#", owner: them#, neighbour: n#, metered_by: neighbour, channels: [active_in]}
  - {code: "3#", owner: us#}
meters: [{code: meter#, point: "3#", channels: [active_in]}]
"""


class Desk:
    """`desk("n#")` is this test's own code for the neighbour."""

    def __init__(self, side, clock, post):
        self._number = str(next(_NUMBERS))
        self.side, self.api, self.clock, self.post = side, side.api, clock, post
        self.market, self.neighbour = self("m#"), self("n#")
        self.ours, self.theirs = self("desk#@river.example"), self("data#@lake.example")
        self.day = max(local_day(clock.now, KYIV) + DAY, date(2021, 11, 8))
        clock.set(f"{self.day + DAY} 07:50")
        side.load(side.registry, self(MASTER_DATA), self.market)
        self.api.put_mailbox(post.mailbox(self.market, self.ours))
        self.own_day(5)

    def __call__(self, text):
        return text.replace("#", self._number)

    def own_day(self, value):
        record = (
            f"half_hour_days: [{{point: '1#', channel: active_in, day: {self.day}, values: {[value] * 48}}}]"
        )
        self.side.load(self.api, self(record), self.market)

    def terms(self, mode, **more):
        addresses = {"mailbox": "main", "send_to": [self.theirs], "accept_from": [self.theirs.upper()]}
        self.side.settle()
        self.api.put_exchange_terms(
            {"neighbour": self.neighbour, "mode": mode, "valid_from": str(self.day), **addresses}, **more
        )

    def layout(self, layout="30917", value=7, code="2#1", first=()):
        values = [*first, *[value] * (48 if layout == "30917" else 24)][: 48 if layout == "30917" else 24]
        row = f"({code})::{':'.join(map(str, values))}:"
        return self(f"((//{layout}:{self.day:%m%d}:58#:++\r\n{row}\r\n==))\r\n").encode()

    def mail(self, content, name="day.txt", sender=None):
        mail = EmailMessage()
        mail["From"], mail["Subject"] = sender or self.theirs, "Макети"
        mail.set_content("Добрий день")
        mail.add_attachment(content, "application", "octet-stream", filename=name)
        self.post.file(self.ours, mail.as_bytes())

    def turn(self):
        self.side.done(self.api.exchange_now(self.neighbour))
        self.side.settle()
        return self.report()

    def report(self):
        return self.api.get_day_report(self.neighbour, str(self.day))

    def their_value(self):
        return self.api.get_half_hour_day(self(f"2#/active_in/{self.day}"))["values"][0]

    def sent(self):
        return [each["Subject"] for each in self.post.taken if each["From"] == self.ours]

    def held(self):
        return list(self.api.list_incoming_mails(market=self.market, where={"state": "held"}))
