"""ENTSO-E documents from a participant: the usual authority, revisions, and their acknowledgements."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from lxml import etree

from tests.conftest import CommandInProcess
from tests.entsoe import samples
from tests.entsoe.samples import eic_of, outage
from tests.fuzz.mutations import zipped
from tests.system.world import refused

START, END, LATER = "2024-09-10T06:00", "2024-09-10T18:00", "2024-09-11T06:00"
BEFORE_THE_GATES, DURING = "2024-08-26 12:00", "2024-09-10 15:00"


class Plant:
    """Ann's unit, known by its EIC."""

    def __init__(self, world):
        self.world, self.eic = world, eic_of(world("unit#"))
        known_as = f"external_codes: [{{system: eic, code: {self.eic}}}]"
        world.register(
            "providing_units: [{code: pool#, owner: ann#}]\n"
            "units: [{code: unit#, plant: plant#, group: group#, providing_unit: pool#, installed_mw: 300,"
            f" {known_as}}}]",
        )
        self.key = world.key(party="ann#")
        self.ann, self.operator = world.client(self.key), world.operator

    def document(self, start=START, end=END, available=(0,), **head):
        return outage(self.eic, start, end, list(available), **{"mrid": self.world("doc#")} | head)

    def send(self, content, client=None, service="capacity", **more):
        return getattr(client or self.ann, service).create_import(content, file_name="sent.xml", **more)

    def outages(self, *fields):
        found = self.operator.capacity.list_outages(market=self.world.market)
        return sorted(tuple(one[name][8:16] for name in fields or ("start", "end")) for one in found)


@pytest.fixture
def plant(world, clock):
    clock.set(BEFORE_THE_GATES)
    return Plant(world)


def reasons(reply):
    roots = (etree.fromstring(answer["xml"].encode()) for answer in reply["acknowledgements"])
    return [[reason.findtext("{*}code") for reason in root.iterfind("{*}Reason")] for root in roots]


def test_a_revision_replaces_an_outage_and_withdrawing_it_puts_that_back(plant):
    first = plant.send(plant.document(created="2020-01-01T00:00"))
    assert (first["added"], first["warnings"]) == (1, [])
    assert plant.outages("requested_at") == [("26T09:00",)]

    moved = plant.document(END, LATER, revision=2)
    tried = plant.send(moved, dry_run=True)
    assert [change["action"] for change in tried["changes"]] == ["added", "removed"]
    assert (tried["summary"]["counts"], tried["summary"]["withdrawn_counts"]) == ({"outages": 1},) * 2
    second = plant.send(moved)
    assert plant.outages() == [("10T18:00", "11T06:00")]

    old = plant.send(plant.document(), acknowledge=True)
    assert (old["added"], old["changed"], reasons(old)[0][:2]) == (0, 0, ["A02", "A51"])
    assert plant.outages() == [("10T18:00", "11T06:00")]

    third = plant.send(plant.document(END, LATER, [100], revision=3))
    plant.ann.capacity.withdraw_import(second["id"], reason="wrong")
    assert plant.outages() == [("10T18:00", "11T06:00")]
    plant.ann.capacity.withdraw_import(third["id"], reason="wrong")
    assert plant.outages() == [("10T06:00", "10T18:00")]


def test_after_the_gate_a_revision_waits_whole_and_only_added_time_counts_at_once(plant, clock):
    capacity = plant.operator.capacity
    plant.send(plant.document())
    clock.set(DURING)
    assert plant.send(plant.document(end=LATER, revision=2))["proposals"] == []
    extended = [("10T06:00", "10T18:00", "26T09:00"), ("10T18:00", "11T06:00", "10T12:00")]
    assert plant.outages("start", "end", "requested_at") == extended

    # The part in October overlaps nothing, and would count by itself.
    moved = plant.document("2024-10-10T06:00", "2024-10-10T18:00", revision=3)
    waiting = plant.send(moved, acknowledge=True)
    assert (waiting["added"], waiting["proposed"], waiting["acknowledgements"][0]["outcome"]) == (
        0,
        3,
        "waiting",
    )
    capacity.reject_proposal(waiting["proposals"][0], reason="it did not move")
    assert plant.send(moved, acknowledge=True)["acknowledgements"][0]["outcome"] == "rejected"

    shortened = plant.document(end="2024-09-10T14:00", revision=4)
    [proposal] = plant.send(shortened)["proposals"]
    assert plant.outages("start", "end", "requested_at") == extended
    assert {"changed", "removed"} <= {
        change["action"] for change in capacity.review_proposal(id=proposal)["changes"]
    }
    capacity.approve_proposal(proposal, reason="it was back")
    assert plant.outages("start", "end", "requested_at") == [("10T06:00", "10T14:00", "26T09:00")]
    assert reasons(plant.send(shortened, acknowledge=True))[0][0] == "A01"

    assert plant.send(plant.document(revision=5, status="A09"))["proposed"] == 1
    assert len(plant.outages()) == 1


def test_of_revisions_that_come_at_once_the_last_is_in_force(plant):
    days = range(16, 10, -1)
    revisions = [plant.document(f"2024-09-{day}T06:00", f"2024-09-{day}T18:00", revision=day) for day in days]
    with ThreadPoolExecutor(len(revisions)) as senders:
        list(senders.map(partial(plant.send, client=plant.operator), revisions))
    assert plant.outages() == [("16T06:00", "16T18:00")]


def test_a_cancellation_can_be_tried_first(plant, world, clock):
    plant.send(plant.document())
    clock.set("2024-10-02 12:00")
    asked = {"calculation": "capacity_month", "subject": world("group#"), "period": "2024-09"}
    cancelled = plant.document(revision=2, status="A09")
    lines = plant.ann.capacity.what_if(file=cancelled, file_name="sent.xml", **asked, names=["mwh"])["lines"]
    # The whole unit of 300 MW was to be out for 12 hours.
    assert "3600" in [line["old"] for line in lines]
    assert len(plant.outages()) == 1


def test_another_party_can_neither_state_nor_cancel_it(plant, world):
    bob = world.client(world.key(party="bob#"))
    plant.send(plant.document())
    with refused(400, "the registry has no unit"):
        plant.send(plant.document(END, LATER, revision=2), bob)
    with refused(400, "holds no records"):
        plant.send(plant.document(revision=2, status="A09"), bob)
    assert list(bob.capacity.list_market_documents(market=world.market)) == []
    assert plant.outages() == [("10T06:00", "10T18:00")]


def test_only_the_operator_states_output_products_and_activations(plant, world):
    documents = samples.one_of_each(plant.eic, world("pool#"), world("a#"))
    sent = {"generation": "capacity", "allocation": "ancillary", "activation": "ancillary"}
    for name, service in sent.items():
        with refused(403, "only an operator writes"):
            plant.send(documents[name], service=service)
        # Nor can a party keep the operator's document out by a higher revision that gives nothing.
        empty = documents[name].replace(b"</type>", b"</type><docStatus><value>A09</value></docStatus>")
        with refused(403, "only an operator writes"):
            plant.send(empty, service=service)
        assert plant.send(documents[name], plant.operator, service)["added"] == 2
    assert plant.send(documents["schedule"], service="ancillary")["added"] == 2
    assert plant.send(documents["account"], service="metering")["added"] == 2


def test_a_schedule_is_revised_during_its_day_for_the_hours_to_come(plant, clock):
    def sent(plan, revision):
        hours = samples.period("2024-09-10T11:00", "2024-09-10T14:00", plan)
        content = samples.schedule(samples.scheduling(plant.eic, hours), revision=revision)
        reply = plant.send(content, service="ancillary")
        return reply["changed"], reply["proposed"]

    sent([200, 200, 200], 1)
    clock.set(DURING)
    assert sent([200, 200, 250], 2) == (1, 0)
    assert sent([210, 200, 260], 3) == (0, 2)


def test_the_command_saves_a_valid_acknowledgement_whatever_the_outcome(
    plant, real_data, tmp_path, monkeypatch
):
    monkeypatch.setenv("GRIDLEDGER_URL", plant.world.platform.url)
    monkeypatch.setenv("GRIDLEDGER_KEY", plant.key)

    def answered(name, content, status):
        (tmp_path / name).write_bytes(content)
        folder = tmp_path / f"{name}.answers"
        CommandInProcess()("capacity", "import", tmp_path / name, "--acknowledge", folder, status=status)
        roots = [samples.require_valid(path.read_bytes(), real_data) for path in folder.iterdir()]
        for root in roots:
            parties = [
                root.findtext(f"{{*}}{side}_MarketParticipant.mRID") for side in ("sender", "receiver")
            ]
            assert parties == [samples.RECEIVER, samples.SENDER]
        return {
            root.findtext("{*}received_MarketDocument.mRID"): [
                code.text for code in root.iterfind(".//{*}code")
            ]
            for root in roots
        }

    good, bad = plant.document(mrid="good"), plant.document(available=["x"], mrid="bad")
    rejected = ["A02", "999"]
    assert answered("both.zip", zipped({"a.xml": good, "b.xml": bad}), 2) == {
        "good": rejected,
        "bad": rejected,
    }
    assert plant.outages() == []
    assert answered("good.xml", good, 0) == {"good": ["A01"]}
    series = good[good.index(b"<TimeSeries>") : good.index(b"<Reason>")]
    cancelled = series.replace(b"<curveType>", b"<cancelledTS>A01</cancelledTS><curveType>")
    partly = good.replace(series, series + cancelled).replace(b"Number>1<", b"Number>2<")
    assert answered("partly.xml", partly, 0) == {"good": ["A20", "A03", "A95"]}
