"""Steps in which the parties and the operator state things, take them back, and decide proposals."""

import json
from dataclasses import dataclass
from datetime import timedelta

from tests.system.authority.model.market import (
    BUYER,
    DAY,
    END,
    FIRST_DAY,
    METERED_DAYS,
    OPERATOR,
    PARTIES,
    SALE,
    SELLER,
)
from tests.system.scheduled_jobs import held_job


@dataclass(frozen=True)
class Fact:
    """A record to be stated."""

    service: str
    kind: str
    fields: dict
    parties: frozenset
    """Those of whose time it speaks."""
    is_amendable: bool = True

    @property
    def put(self):
        return "Put" + self.kind.title().replace("_", "")

    @property
    def get(self):
        return "Get" + self.put.removeprefix("Put")


class Evidence:
    def __init__(self, market):
        self.market, self.random, self.mark = market, market.random, market.marks.new
        self._outages, self._puts, self._imports, self._proposals = [], [], [], []

    def _own_day(self, party):
        """One of a party's sites, mostly a sold one, and a day that with the next two is the party's."""
        days = [FIRST_DAY + number * DAY for number in range((END - FIRST_DAY).days - 2)]
        site = self.random.choice([site for site in self.market.sites if party in site.owners])
        own = [day for day in days if site.owners_during(day, day + 2 * DAY) == {party}]
        return site, self.random.choice(own[:20] if self.random.random() < 0.5 else own)

    def _outage(self, site, day, days):
        parties = frozenset(site.owners_during(day, day + (days - 1) * DAY))
        fields = {
            "unit": site.code("unit"),
            "kind": self.random.choice(["planned", "unplanned", "emergency"]),
            "start": f"{day} 00:00",
            "end": f"{day + days * DAY} 00:00",
            # It is part of the key, and so one of the facts that both owners have of what spans the sale.
            "number": self.mark("request number", *parties),
            "reduction_mw": str(self.random.randint(1, 90)),
            "cause": self.random.choice(["repair", "repair", "repair", "test"]),
        }
        self._outages.append((fact := Fact("capacity", "outage", fields, parties), day, days))
        return fact

    def outage(self, party):
        return self._outage(*self._own_day(party), days=1)

    def outage_over_the_sale(self, party):
        if party not in (SELLER, BUYER):
            return self.outage(party)
        return self._outage(self.random.choice(self.market.sites[:2]), SALE - 2 * DAY, days=5)

    def word_on_an_outage(self, party):
        known = [entry for entry in self._outages if party in entry[0].parties]
        if not known:
            return self.outage(party)
        spanning = [entry for entry in known if len(entry[0].parties) > 1]
        outage, day, days = self.random.choice(spanning if spanning and self.random.random() < 0.6 else known)
        about = {name: outage.fields[name] for name in ("unit", "number")}
        about["outage_start"], last_day = outage.fields["start"], day + (days - 1) * DAY
        received = str(self.market.clock.now.isoformat())
        own_day = str(day if party == SELLER else last_day)
        kind, fields = self.random.choice(
            [
                ("outage_notice", {"received_at": received, "first_day": own_day, "last_day": own_day}),
                ("outage_extension", {"requested_at": received, "end": f"{last_day + DAY} 18:00"}),
                ("outage_end", {"back_at": f"{last_day} {self.random.randint(10, 20)}:00"}),
            ]
        )
        return Fact("capacity", kind, about | fields, outage.parties, is_amendable=False)

    def metered_day(self, party):
        sites = self.market.sites
        site, day = self.random.choice(
            [(site, day) for site in sites for day in METERED_DAYS if site.owner_on(day) == party]
        )
        fields = {"channel": "active_in", "day": str(day), "values": [f"{self.random.random() * 9:.2f}"] * 48}
        kind, asset = self.random.choice([("half_hour_day", "point"), ("meter_day", "meter")])
        return Fact("metering", kind, {asset: site.code(asset), **fields}, frozenset([party]))

    def control_outage(self, party):
        site, day = self._own_day(party)
        fields = {
            "unit": site.code("unit"),
            "start": f"{day} 10:00",
            "end": f"{day} 12:00",
            "number": self.mark("request number", party),
            "note": self.mark("note", party),
        }
        return Fact("ancillary", "control_outage_request", fields, frozenset([party]))

    def _fact(self, party):
        capacity = [self.outage, self.outage_over_the_sale, self.word_on_an_outage, self.word_on_an_outage]
        return self.random.choice([*capacity, self.metered_day, self.metered_day, self.control_outage])(party)

    def _sender(self, party):
        return self.random.choice([party, party, OPERATOR])

    def _readers(self, who, fact):
        """A party's words are its own. The operator's are the business of those whose time it is."""
        return fact.parties if who == OPERATOR else [who]

    def _note_proposals(self, who, service, *ids):
        known = self.market.things[service, "proposals"]
        self._proposals += [(who, service, id) for id in ids if id and id not in known]
        self.market.note(service, "proposals", *ids)

    def put(self, party, who=None, fact=None, **more):
        who, fact = who or self._sender(party), fact or self._fact(party)
        reason = self.mark("reason of a write", *self._readers(who, fact))
        method = fact.put
        if len(self._puts) % 2:
            # Every other write goes the way that a plug-in's kinds do.
            method, more = "PutRecord", more | {"kind": fact.kind}
        reply = self.market.ask(who, fact.service, method, record=fact.fields, reason=reason, **more)
        if reply:
            self._note_proposals(who, fact.service, reply["meta"]["proposal"])
            self._puts.append((fact, reply["meta"]["key"]))
        if reply and not reply["meta"]["proposal"]:
            self.market.must(who, fact.service, fact.get, key=reply["meta"]["key"])
        return reply

    def _stored(self, party):
        """Something that was put and is in force: mostly the party's, and at times another's."""
        own = [(fact, key) for fact, key in self._puts if party in fact.parties]
        puts = own if self.random.random() < 0.8 else self._puts
        for fact, key in self.random.sample(puts, len(puts)):
            if stored := self.market.ask(OPERATOR, fact.service, fact.get, key=key):
                yield fact, stored["meta"]

    def amend(self, party):
        for fact, meta in self._stored(party):
            if fact.is_amendable and (party in fact.parties or "number" not in fact.fields):
                who = self._sender(party)
                changes = {
                    "reduction_mw": str(self.random.randint(1, 90)),
                    "values": [str(self.random.randint(1, 9))] * 48,
                    "note": self.mark("note", *self._readers(who, fact)),
                }
                fields = {name: changes.get(name, value) for name, value in fact.fields.items()}
                changed = Fact(fact.service, fact.kind, fields, fact.parties)
                return self.put(party, who, changed, replaces=meta["version"])
        return None

    def repeat(self, party):
        """The reply to a put that changes nothing is the stored version, whoever stated it."""
        own = [fact for fact, _ in self._stored(party) if party in fact.parties]
        shared = [fact for fact in own if len(fact.parties) > 1]
        return own and self.put(party, party, (shared or own)[0])

    def withdraw(self, party):
        for fact, meta in self._stored(party):
            who = self._sender(party)
            reason = self.mark("reason of a withdrawal", *self._readers(who, fact))
            named = {"kind": fact.kind, "key": meta["key"], "replaces": meta["version"]}
            reply = self.market.ask(who, fact.service, "WithdrawRecord", **named, reason=reason)
            self._note_proposals(who, fact.service, reply and reply["proposal"])
            return reply
        return None

    def _send(self, who, facts):
        """All who have a record in a file may learn its name. Its reason is about all of them."""
        concerned = {party for fact in facts for party in self._readers(who, fact)}
        is_shared = len({fact.parties for fact in facts}) > 1 and who == OPERATOR
        service, text = facts[0].service, ""
        for kind in dict.fromkeys(fact.kind for fact in facts):
            text += f"{kind}s:\n"
            for fact in (fact for fact in facts if fact.kind == kind):
                comment = self.mark("file comment", *self._readers(who, fact))
                text += f"  - {json.dumps(fact.fields)}  # {comment}\n"
        readers = () if is_shared else concerned
        reply = self.market.ask(
            who,
            service,
            "CreateImport",
            file_name=f"{self.mark('file name', *concerned)}.yaml",
            chunk=text.encode(),
            reason=self.mark("reason of an import", *readers),
        )
        if reply:
            self.market.note(service, "imports", reply["id"])
            self._note_proposals(who, service, *reply["proposals"])
            self._imports.append((who, service, reply["id"], readers))
        return reply

    def send_file(self, party, who=None, fact=None):
        return self._send(who or self._sender(party), [fact or self._fact(party)])

    def send_file_about_all(self, party):
        """From a party it is refused, and the refusal must not tell what the others have stored."""
        if self.random.random() < 0.2:
            return self._send(party, [self.metered_day(owner) for owner in PARTIES])
        make = self.random.choice([self.outage, self.metered_day])
        return self._send(OPERATOR, [make(owner) for owner in PARTIES])

    def send_ended_outage(self, party):
        """An open outage would reach a later owner's time, but for the record that ends it."""
        site, day = self._own_day(party)
        named = {"unit": site.code("unit"), "number": self.mark("request number", party)}
        outage = {**named, "kind": "emergency", "start": f"{day} 03:00", "reduction_mw": "11"}
        end = {**named, "outage_start": outage["start"], "back_at": f"{day} 15:00"}
        records = [("outage", outage), ("outage_end", end)]
        return self._send(OPERATOR, [Fact("capacity", *record, frozenset([party])) for record in records])

    def withdraw_file(self, party):
        sender, service, id, readers = self.random.choice(self._imports)
        who = self.random.choice([sender, sender, OPERATOR, party])
        reason = self.mark("reason of a withdrawal", *(readers if who == OPERATOR else [who]))
        reply = self.market.ask(who, service, "WithdrawImport", id=id, reason=reason)
        self._note_proposals(who, service, *(reply["proposals"] if reply else ()))
        return reply

    def _decide(self, method, by_operator=True):
        if not self._proposals:
            return None
        party, service, id = self._proposals.pop(self.random.randrange(len(self._proposals)))
        reason = self.mark("decision on a proposal", party)
        return self.market.ask(OPERATOR if by_operator else party, service, method, id=id, reason=reason)

    def approve(self, party):
        return self._decide("ApproveProposal")

    def reject(self, party):
        return self._decide("RejectProposal")

    def take_proposal_back(self, party):
        return self._decide("RejectProposal", by_operator=False)

    def upload_document(self, party, service=None):
        market = self.market
        service = service or self.random.choice(["capacity", "metering", "registry"])
        plants = [site.code("plant") for site in market.sites if site.owner_on(market.today) == party]
        reply = market.must(
            self._sender(party),
            service,
            "UploadDocument",
            file_name=f"{self.mark('file name', party)}.txt",
            chunk=self.mark("document", party).encode(),
            title=self.mark("title", party),
            asset=self.random.choice([market.parties[party], *plants]),
        )
        market.note(service, "documents", reply["id"])
        return reply

    def resolve_work_item(self, party):
        market, service = self.market, self.random.choice(["capacity", "metering"])
        items = market.listed(service, "ListWorkItems", market=market.code, where={"state": "open"})
        if not (items := [item for item in items if market.site_of(item["asset"])]):
            return None
        item = self.random.choice(items)
        note = self.mark("note", *market.owners_of(item))
        return market.must(OPERATOR, service, "ResolveWorkItem", key=item["meta"]["key"], note=note)

    def cancel_job(self, party):
        market = self.market
        job = held_job(market.platform, "capacity", [market.parties[party]], market.clock.now)
        market.note("capacity", "jobs", job)
        return market.must(party, "capacity", "CancelJob", id=job, reason=self.mark("reason", party))

    def request_change(self, party):
        """A new unit, which the party or the operator then turns down."""
        market = self.market
        site = next(site for site in reversed(market.sites) if site.owners[1] == party)
        unit = {
            "code": self.mark("asset code", party),
            "market": market.code,
            "plant": site.code("plant"),
            "installed_mw": 5,
            "valid_from": str(END),
        }
        text = f"units: [{json.dumps(unit)}]  # {self.mark('file comment', party)}"
        request = market.must(
            party,
            "registry",
            "ProposeChange",
            file_name=f"{self.mark('file name', party)}.yaml",
            chunk=text.encode(),
            reason=self.mark("reason of a write", party),
        )
        market.note("registry", "change_requests", request["id"])
        reason = self.mark("decision on a proposal", party)
        return market.must(party, "registry", "RejectChange", id=request["id"], reason=reason)

    def send_samples(self, party):
        market = self.market
        site = self.random.choice([site for site in market.sites if party in site.owners])
        start = (market.clock.now - timedelta(seconds=5)).isoformat()
        series = {"unit": site.code("unit"), "start": start}
        series["signals"] = [{"name": "frequency_hz", "values": ["50"]}]
        market.ask(party, "ancillary", "StreamTelemetry", series=[series])
        return market.ask(party, "ancillary", "SendTelemetry", series=[series])
