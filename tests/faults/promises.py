"""The promises, checked through the API once the faults are over. Each breach is a word and a sentence."""

from collections import Counter
from functools import partial

from gridledger.client import ApiError
from gridledger_common.core.seals import FIRST_SEAL, audit_seal
from tests.faults.script import Samples, run_order
from tests.faults.trial import in_force


def breaches(trial):
    found = [
        (word, f"{clients.service}: {sentence}")
        for clients in trial.clients.values()
        for check in (_writes, _orders, _runs, _feed, _audit)
        for word, sentence in clients.persist(lambda check=check, clients=clients: list(check(clients)))
    ]
    return found + [("logged", each) for each in trial.site.logged_errors()]


def _writes(clients):
    entries = Counter(each["reason"] for each in clients.api.list_audit_entries())
    for write, reply in clients.acknowledged:
        if not _is_true(partial(write.is_stored, clients.api, reply)):
            yield "lost", f"{write.tag} was acknowledged, and is not there"
        elif not isinstance(write, Samples) and entries[write.tag] != 1:
            yield "repeated", f"{write.tag} has {entries[write.tag]} entries in the audit log"


def _is_true(look):
    try:
        return look()
    except ApiError as error:
        if error.status != 404:
            raise
        return False


def _orders(clients):
    jobs = list(clients.api.list_jobs())
    stored = {each["id"] for each in jobs if each["kind"] == "run"}
    stored |= {each["id"] for each in clients.api.list_statements()}
    acknowledged = {*clients.runs, *clients.statements}
    yield from (("lost", f"{each} was acknowledged, and is not there") for each in acknowledged - stored)
    yield from (("repeated", f"{each} is there, and no client was told") for each in stored - acknowledged)
    yield from (("failed", f"{each['id']}: {each['faults']}") for each in jobs if each["state"] == "failed")


def _runs(clients):
    subjects = run_order(clients.service, 0)["subjects"]
    runs = {each["id"]: each for each in clients.api.list_runs()}
    for name, first_seen in clients.runs.items():
        if (runs[name]["subject_count"], runs[name]["figure_count"]) != (len(subjects), len(first_seen)):
            yield "half_made", f"{name} was seen with {len(first_seen)} figures; it is {runs[name]}"
        elif first_seen != clients.figures_of(name):
            yield "half_made", f"{name} changed after it was first seen"
    for name in {each["run"] for each in in_force(clients)}:
        if not clients.api.replay_run(name)["same"]:
            yield "half_made", f"{name} does not replay"


def _feed(clients):
    clients.follow_to_the_end()
    followed, whole, page = list(clients.followed), [], {"more": True, "cursor": None}
    while page["more"]:
        page = clients.api.list_changes(cursor=page["cursor"], page_size=1000)
        whole += page["changes"]
    if followed != whole[: len(followed)]:
        yield "skipped", "the feed that was followed is not the feed that is read afresh"
    for write, reply in clients.acknowledged:
        if not write.is_announced(reply, followed):
            yield "skipped", f"{write.tag} is not in the feed"
    for name in {*clients.runs, *clients.statements} - {each["key"] for each in followed}:
        yield "skipped", f"{name} is not in the feed"


def _audit(clients):
    seal = FIRST_SEAL
    for number, entry in enumerate(reversed(list(clients.api.list_audit_entries())), 1):
        seal = audit_seal(seal, entry)
        if entry["revision"] != number or entry.get("seal") not in (None, seal):
            yield "audit", f"the log breaks at entry {number}"
            return
