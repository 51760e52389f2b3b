"""Steps that publish, close, dispute and correct, and the check of what is paid after each publication."""

from collections import defaultdict
from datetime import datetime
from fractions import Fraction

from tests.system.authority.model.market import CALCULATIONS, OPERATOR, PERIODS
from tests.system.exchange.field import KYIV

# From the manual, and not from the calculations: delivered capacity is paid for, and energy taken is charged.
SIGNS = {"delivered_mw": 1, "hourly_kwh": -1, "boundary_kwh": -1}
WHOLE_DAYS = {"hourly_kwh", "boundary_kwh"}


def number_in(line):
    return Fraction(line["exact"] or line["value"] or 0)


class Settlement:
    def __init__(self, market, evidence):
        self.market, self.evidence = market, evidence
        self.random, self.mark = market.random, market.marks.new
        self.published = []
        """Each as its service, calculation and period."""
        self.met = set()
        """The cases that the check of payments has had before it."""
        self._lines, self._figures, self._payers, self._statements = {}, {}, {}, defaultdict(list)
        self._disputes, self._splits = [], {}

    def choose_split(self, value):
        market = self.market
        for service in CALCULATIONS:
            record = {"scope": market.code, "name": "sale_split", "value": value}
            replaces = self._splits.get(service)
            reply = market.must(
                OPERATOR, service, "PutSettingValue", record=record, replaces=replaces, reason="agreed"
            )
            self._splits[service] = reply["meta"]["version"]

    def _in_force(self, service, calculation, period):
        asked = {"market": self.market.code, "calculation": calculation, "in_force": True}
        found = self.market.listed(service, "ListStatements", **asked)
        own = [statement for statement in found if statement["start"].startswith(period[:10])]
        return sorted(own, key=lambda statement: statement["party"])

    def _lines_of(self, service, statement):
        if statement["id"] not in self._lines:
            lines = self.market.listed(service, "ListStatementLines", id=statement["id"])
            self._lines[statement["id"]] = [line for line in lines if line["change"] != "removed"]
        return self._lines[statement["id"]]

    def _lines_by_party(self, service, calculation, period):
        return {
            self.market.party_of(statement["party"]): self._lines_of(service, statement)
            for statement in self._in_force(service, calculation, period)
        }

    def publish(self, service, calculation, period, closing=False):
        market, settled = self.market, (service, calculation, period)
        before, run = self._lines_by_party(*settled), market.run(*settled)
        preview = market.must(OPERATOR, service, "PreviewPublication", id=run)
        reason, named = self.mark("reason of a publication"), []
        if before and self.random.random() < 0.25:
            named = [self.random.choice(sorted(before))]
        why = {"reason": reason, "reason_for": [market.parties[party] for party in named]}
        newcomers = set(market.parties)
        if closing:
            asked = {"calculation": calculation, "market": market.code, "period": period}
            newcomers = self._sole_party(service, market.must(OPERATOR, service, "CheckPeriod", **asked))
            reply = market.must(OPERATOR, service, "ClosePeriod", **asked, accept_open_items=True, **why)
        else:
            reply = market.must(OPERATOR, service, "PublishRun", id=run, **why)
        market.note(service, "statements", *(statement["id"] for statement in reply["statements"]))
        self.published += [] if settled in self.published else [settled]

        after = self._lines_by_party(*settled)
        changed = {party for party in before if _facts(before[party]) != _facts(after[party])}
        market.marks.made[reason].readers = set(named) or changed | (
            newcomers & (after.keys() - before.keys())
        )
        gains = {
            market.party_of(effect["party"]): sum(Fraction(gain["gain"]) for gain in effect["gains"])
            for effect in preview["parties"]
        }
        for party, lines in after.items():
            gain = _total(lines) - _total(before.get(party, ()))
            assert abs(gains[party] - gain) <= Fraction(1, 10**6), (
                f"the preview of {party}'s gain by {settled}"
            )
        self.met |= {"correction"} if changed else set()
        self.check_payments(service, period, {calculation: run})
        return reply

    def _sole_party(self, service, checked):
        """The reason for accepting open items is read by a party that has them all."""
        market, parties = self.market, set()
        for obstacle in checked["obstacles"]:
            if obstacle["kind"] == "missing":
                parties |= market.owners_of(
                    market.must(OPERATOR, service, "GetWorkItem", key=obstacle["key"])
                )
            elif site := market.site_of(obstacle["about"]):
                parties |= set(site.owners)
            else:
                parties.add(market.party_of(obstacle["about"]))
        if not checked["obstacles"]:
            return set(market.parties)
        return parties if len(parties) == 1 else set()

    def run_own(self, party):
        """A participant calculates its own assets, and then again."""
        market, service = self.market, self.random.choice(sorted(CALCULATIONS))
        calculation = self.random.choice(CALCULATIONS[service])
        run = market.run(service, calculation, PERIODS[service][0], party)
        return market.finished(party, service, market.must(party, service, "RepeatRun", id=run))

    def correct(self, party):
        return self.published and self.publish(*self.random.choice(self.published))

    def _quantity(self, line):
        """A plant's month, or a point's day."""
        start = datetime.fromisoformat(line["start"]).astimezone(KYIV)
        return self.market.site_of(line["subject"]), start.day if line["name"] in WHOLE_DAYS else None

    def _calculated(self, service, run):
        if run not in self._figures:
            self._figures[run] = self.market.listed(service, "ListFigures", id=run, names=list(SIGNS))
        return self._figures[run]

    def check_payments(self, service, period, fresh_runs):
        """Each quantity is paid by one calculation, to whom and as much as that calculation says."""
        paid, due, stale = defaultdict(_sums), defaultdict(_sums), set()
        for calculation in CALCULATIONS[service]:
            if not (statements := self._in_force(service, calculation, period)):
                continue
            outdated = {
                statement["party"]: statement["run"] for statement in statements if statement["stale"]
            }
            stale |= {calculation} if outdated else set()
            fresh = fresh_runs.get(calculation) or self.market.run(service, calculation, period)
            # A party with no statement yet waits for the correction of one that is stale.
            stated = {statement["party"] for statement in statements}
            for run in {fresh, *outdated.values()}:
                for figure in self._calculated(service, run):
                    party = figure["party"]
                    if outdated.get(party, fresh) == run and (party in stated or not outdated):
                        amount = SIGNS[figure["name"]] * number_in(figure)
                        due[self._quantity(figure)][calculation][party] += amount
            for statement in statements:
                for line in self._lines_of(service, statement):
                    self.met.add(line["not_payable"])
                    if line["sign"]:
                        amount = line["sign"] * number_in(line)
                        paid[self._quantity(line)][calculation][statement["party"]] += amount

        for quantity in due.keys() | paid.keys():
            payers, place = paid[quantity], f"{quantity} of {period} in {service}"
            assert len(payers) <= 1, f"{place} is paid twice: {payers}"
            former = self._payers.pop((service, period, quantity), None)
            for payer, amounts in payers.items():
                assert amounts == due[quantity][payer], f"{place} is not paid as {payer} gives it"
                assert former == payer or former not in due[quantity], f"{place} has left {former}"
                former = payer
                self.met.add(f"{payer} pays {len(amounts)}")
            # What one calculation has dropped waits for the other's correction.
            is_waiting = former and former not in due[quantity] and due[quantity].keys() <= stale
            assert payers or is_waiting, f"{place} is paid by nobody: {due[quantity]}"
            self._payers[service, period, quantity] = former
        self.met |= {"stale"} if stale else set()

    def check_all_payments(self):
        for service, periods in PERIODS.items():
            for period in periods:
                self.check_payments(service, period, {})

    def dispute(self, party, by_file=None):
        market = self.market
        own = [
            (settled[0], statement)
            for settled in self.published
            for statement in self._in_force(*settled)
            if statement["party"] == market.parties[party] and statement["figure_count"]
        ]
        if not own:
            return None
        service, statement = self.random.choice(own)
        lines = self._lines_of(service, statement)
        line = self.random.choice([line for line in lines if line["name"] in SIGNS] or lines)
        grounds = {"statement": statement["id"], "reason": self.mark("reason of a dispute", party)}
        if self.random.random() < 0.3 if by_file is None else by_file:
            table = f"key,value\n{line['key']},12345\n".encode()
            name = f"{self.mark('file name', party)}.csv"
            reply = market.ask(party, service, "ImportDisputes", file_name=name, chunk=table, **grounds)
            opened = reply and reply["disputes"][0]
        else:
            documents = [self.evidence.upload_document(party, service)["id"]]
            claim = {"figure": line["key"], "claimed": "12345", "documents": documents}
            opened = market.ask(party, service, "OpenDispute", **claim, **grounds)
        if opened:
            market.note(service, "disputes", opened["id"])
            self._disputes.append((party, service, opened["id"]))
        return opened

    def _on_a_dispute(self, method, wants_open, by_party=False, **fields):
        market = self.market
        for party, service, id in self.random.sample(self._disputes, len(self._disputes)):
            if (market.must(OPERATOR, service, "GetDispute", key=id)["state"] == "open") == wants_open:
                reason = self.mark("decision on a dispute", party)
                return market.ask(
                    party if by_party else OPERATOR, service, method, id=id, reason=reason, **fields
                )
        return None

    def decide_dispute(self, party):
        return self._on_a_dispute("DecideDispute", True, decision=self.random.choice(["upheld", "rejected"]))

    def withdraw_dispute(self, party):
        return self._on_a_dispute("WithdrawDispute", True, by_party=True)

    def reopen_dispute(self, party):
        return self._on_a_dispute("ReopenDispute", False)


def _sums():
    return defaultdict(lambda: defaultdict(Fraction))


def _facts(lines):
    return {line["key"]: (line["value"], line["exact"], line["sign"], line["end"]) for line in lines}


def _total(lines):
    return sum(line["sign"] * number_in(line) for line in lines if line["sign"])
