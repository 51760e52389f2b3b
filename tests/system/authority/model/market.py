"""Three parties and their assets. Whatever is answered to one of them is searched for marks."""

import random
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import grpc

from gridledger import SERVICES
from gridledger_capacity.domain import DOMAIN
from gridledger_common.core.models import shapes
from gridledger_common.core.records import kind_named
from gridledger_common.server.rpc.messages import as_json, built
from tests.system.authority.model.marks import Marks, opened
from tests.system.estate import RPCS
from tests.system.exchange.field import KYIV

SELLER, BUYER, RIVAL = PARTIES = ("seller", "buyer", "rival")
OPERATOR = "operator"
FIRST_DAY, SALE, END = date(2024, 9, 1), date(2024, 9, 16), date(2024, 11, 1)
MONTHS = ("2024-09", "2024-10")
# Energy has a line for each half-hour, so only the days around the sale and one later day are settled.
METERED_DAYS = (date(2024, 9, 15), SALE, date(2024, 10, 1))
PERIODS = {"capacity": MONTHS, "metering": ("2024-09-15..2024-09-17", "2024-10-01")}
CALCULATIONS = {
    "capacity": ("capacity_month", "capacity_plant_month"),
    "metering": ("hourly_energy", "boundary_energy"),
}
DAY = timedelta(days=1)
REFUSALS = {
    "INVALID_ARGUMENT",
    "NOT_FOUND",
    "PERMISSION_DENIED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "ALREADY_EXISTS",
}
_RPCS = {(rpc.service, rpc.name): rpc for rpc in RPCS}


@dataclass(frozen=True)
class Site:
    """A plant with one of each asset. They share the mark in their codes."""

    mark: str
    owners: tuple
    """Before the sale, and after it."""
    zone: str

    def code(self, asset):
        return f"{asset}-{self.mark}"

    def owner_on(self, day):
        return self.owners[day >= SALE]

    def owners_during(self, first_day, last_day):
        return {self.owner_on(first_day), self.owner_on(last_day)}


class Market(ExitStack):
    def __init__(self, platform, clock, seed):
        super().__init__()
        self.platform = platform
        self.clock, self.random, self.marks = clock, random.Random(seed), Marks()
        self._channels = {
            service: self.enter_context(
                grpc.insecure_channel(platform.addresses[service], [("grpc.enable_http_proxy", 0)])
            )
            for service in SERVICES
        }
        self._keys = {OPERATOR: platform.key}
        self.answered = set()
        """The RPCs that have answered a party, by service and name."""
        self.things = defaultdict(list)
        """The ids of what has been made, by service and the word for it in a route."""
        self.code = self.marks.new("market", *PARTIES)
        self.parties = {party: f"{party}-{self.marks.new('party code', party)}" for party in PARTIES}
        self.sites = [
            Site(self.marks.new("asset code", *owners), owners, zone)
            for owners, zone in [
                ((SELLER, BUYER), "price-1"),
                ((SELLER, BUYER), "non-price-1"),
                ((SELLER, SELLER), "price-1"),
                ((RIVAL, RIVAL), "non-price-1"),
            ]
        ]
        self._register()
        self._state_terms()

    @property
    def today(self):
        return self.clock.now.date()

    def party_of(self, code):
        return code.partition("-")[0]

    def site_of(self, code):
        return next((site for site in self.sites if code.endswith(site.mark)), None)

    def owners_of(self, item):
        """Whose business a work item is."""
        if not (site := self.site_of(item["asset"])):
            return {self.party_of(item["asset"])}
        start, end = (datetime.fromisoformat(item[edge]).astimezone(KYIV) for edge in ("start", "end"))
        return site.owners_during(start.date(), (end - timedelta.resolution).date())

    def ask(self, who, service, method, /, **fields):
        """The reply, or None if the call is refused. A download gives its file, opened."""
        rpc = _RPCS[service, method]
        call = getattr(self._channels[service], rpc.shape)(
            rpc.grpc_path, rpc.request.SerializeToString, rpc.reply.FromString
        )
        request = built(rpc.request, fields)
        way = " ".join(filter(None, [method, fields.get("file_type")]))
        try:
            reply = call(
                iter([request]) if rpc.method.client_streaming else request,
                metadata=[("authorization", f"Bearer {self._keys[who]}")],
            )
            messages = list(reply) if rpc.method.server_streaming else [reply]
        except grpc.RpcError as error:
            self.refusal = f"{who}'s {method} {fields}: {error.code().name} {error.details()}"
            assert error.code().name in REFUSALS, self.refusal
            if who != OPERATOR:
                text = f"{error.details()} {error.trailing_metadata()}"
                self.marks.search(who, f"the refusal of {way}", fields, text.encode())
            return None
        file = opened(b"".join(message.chunk for message in messages)) if rpc.is_download else b""
        if who != OPERATOR:
            self.answered.add((service, method))
            for message in messages if rpc.is_download else ():
                message.ClearField("chunk")
            said = b"\n".join(message.SerializeToString() for message in messages)
            self.marks.search(who, way, fields, said + file)
        return {"file": file} if rpc.is_download else as_json(messages[0])

    def must(self, who, service, method, /, **fields):
        reply = self.ask(who, service, method, **fields)
        assert reply is not None, self.refusal
        return reply

    def pages(self, ask, who, service, method, /, **fields):
        rpc, items, token = _RPCS[service, method], [], ""
        while reply := ask(who, service, method, **fields, page_size=5000, page_token=token):
            items += reply[rpc.listed.name]
            if not (token := reply["next_page_token"]):
                break
        return items

    def listed(self, service, method, /, **fields):
        """All that there is, as the operator sees it."""
        return self.pages(self.must, OPERATOR, service, method, **fields)

    def note(self, service, collection, *ids):
        known = self.things[service, collection]
        known += [id for id in dict.fromkeys(ids) if id and id not in known]

    def run(self, service, calculation, period, who=OPERATOR):
        job = self.must(who, service, "CreateRun", calculation=calculation, market=self.code, period=period)
        return self.finished(who, service, job)

    def finished(self, who, service, job):
        while job["state"] == "running":
            job = self.must(who, service, "GetJob", id=job["id"], wait_ms=5000)
        assert job["state"] != "failed", job["faults"]
        self.note(service, "runs", job["id"])
        return job["id"]

    def _enter(self, service, records, **more):
        text = "".join(f"{kind}: [{', '.join(rows)}]\n" for kind, rows in records.items())
        self.must(OPERATOR, service, "CreateImport", file_name="terms.yaml", chunk=text.encode(), **more)

    def _register(self):
        books = "[{rulebook: metering}, {rulebook: reserves}, {rulebook: capacity}]"
        records = defaultdict(list)
        records["markets"] = [
            f"{{code: {self.code}, zone: Europe/Kyiv, start_date: {FIRST_DAY}, rulebooks: {books}}}"
        ]
        for party, code in self.parties.items():
            records["parties"].append(f"{{code: {code}, name: {self.marks.new('party name', party)}}}")
        for number, site in enumerate(self.sites, 1):
            owner = f"owner: {self.parties[site.owners[0]]}"
            plant, group, point, pool = map(site.code, ("plant", "group", "point", "pool"))
            records["plants"].append(f"{{code: {plant}, {owner}, kind: thermal}}")
            records["delivery_groups"].append(f"{{code: {group}, plant: {plant}, zone: {site.zone}}}")
            records["providing_units"].append(f"{{code: {pool}, {owner}}}")
            records["units"].append(
                f"{{code: {site.code('unit')}, plant: {plant}, group: {group}, installed_mw: 300}}"
            )
            codes = f"external_codes: [{{system: layout, code: '{number}{site.mark[2:-1]}'}}]"
            records["metering_points"].append(f"{{code: {point}, {owner}, {codes}}}")
            records["meters"].append(f"{{code: {site.code('meter')}, point: {point}, channels: [active_in]}}")
            records["registered_limits"] += [
                f"{{group: {group}, month: {month}, limits_mw: 0}}" for month in MONTHS
            ]
        self._enter("registry", records, options={"market": self.code})
        for site in self.sites:
            for kind, asset in [("plant", "plant"), ("metering_point", "point"), ("providing_unit", "pool")]:
                if site.owners[0] != site.owners[1]:
                    sale = {"valid_from": str(SALE), "fields": {"owner": self.parties[BUYER]}}
                    reason = self.marks.new("reason of the sale", SELLER, BUYER)
                    self.must(
                        OPERATOR,
                        "registry",
                        "AmendRecord",
                        kind=kind,
                        key=site.code(asset),
                        reason=reason,
                        **sale,
                    )
        for party, code in self.parties.items():
            name = self.marks.new("key name", party)
            key = self.must(OPERATOR, "registry", "CreateKey", name=name, role="participant", parties=[code])
            self._keys[party] = key["secret"]

    def _state_terms(self):
        """All that a month needs to have a known result, whatever outages come."""
        classes = shapes(kind_named("coefficient", DOMAIN.kept_kinds()))["reduction"].choices
        records = defaultdict(list)
        records["coefficients"] = [
            f"{{market: {self.code}, reduction: {name}, value: 1.1, source: invented}}" for name in classes
        ]
        for site in self.sites:
            group, span = f"group: {site.code('group')}", f"start: {FIRST_DAY}, end: {END}"
            records["day_ahead_offers"].append(f"{{{group}, {span}, offered_mw: 300}}")
            records["group_outputs"].append(f"{{{group}, {span}, schedule_mw: 0, metered_mw: 0}}")
            for month in MONTHS:
                records["own_uses"].append(f"{{{group}, month: {month}, own_use_mw: 7}}")
                records["repair_budgets"].append(f"{{{group}, month: {month}, volume_mwh: 9000}}")
                if site.zone == "non-price-1":
                    balance = f"{{plant: {site.code('plant')}, month: {month}, balance_mw: 295}}"
                    records["tariff_balances"].append(balance)
            if site.zone == "price-1":
                contract = f"{{{group}, basis: auction, offered_mw: 300, selected_mw: 300}}"
                records["capacity_contracts"].append(contract)
        self._enter("capacity", records)
