"""Commands that prove things without trusting the server: replay, verify and recheck."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger import SERVICES
from gridledger_cli.connection import Services, apis_of
from gridledger_cli.output import Json, print_json, print_listed, print_table, progress_bar, say
from gridledger_cli.pinned_keys import Keys, KeysFile, pinned_keys
from gridledger_common.core import seals
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile

if TYPE_CHECKING:
    from gridledger.rest import ServiceApi, Statement
    from gridledger_common.ledger.statements.origin import Origin, PinnedKeys

MOST_CHECKING_SECONDS = 60


def replay(
    bundle: Path,
    digest: Annotated[
        str | None, typer.Option(help="The digest on the statement as it was published to you.")
    ] = None,
    key: Keys = None,
    keys_file: KeysFile = None,
    as_json: Json = False,
) -> None:
    """Recompute a statement from its evidence bundle, and check who signed it. No server is needed.

    Status 1 if anything differs, or if you give keys and none of them has signed it.
    """
    from gridledger_common.engine.domain import load_domain
    from gridledger_common.ledger.statements.bundles import Bundle

    pinned = pinned_keys(keys_file, key)
    opened = Bundle(file := InputFile.open(bundle))
    if opened.manifest.get("service") not in SERVICES:
        raise Refused("the bundle names no service", file.place())
    result = opened.replay(load_domain(opened.manifest["service"]), digest and digest.strip().lower(), pinned)
    same, statement = not (result.alterations or result.differences), result.statement
    if as_json:
        differences = [line._asdict() for line in result.differences]
        withheld = {
            "withheld_count": result.withheld_count,
            "unsealed_count": result.unsealed_count,
            "not_recomputed": result.not_recomputed,
        }
        print_json(
            {
                "same": same,
                "digest": result.digest,
                "alterations": result.alterations,
                "differences": differences,
                **({} if pinned is None else {"origin": result.origin._asdict()}),
                **({"added_count": result.added_count} if result.added_count else {}),
                **(withheld if result.withheld_count else {}),
            }
        )
    elif same:
        count, left_out = statement["figure_count"], len(result.not_recomputed)
        recomputed = f"{count - left_out} of the {count}" if left_out else f"All {count}"
        say(f"{recomputed} figures of {statement['id']} follow from its inputs")
        if left_out:
            say("The rest are as published, and rest on another owner's records; --json lists them")
        if result.added_count:
            say(f"This release adds {result.added_count} figures, none of which is paid for")
        if result.withheld_count:
            say(f"{result.withheld_count} inputs are another owner's, and are here as hashes")
        if result.unsealed_count:
            say(f"{result.unsealed_count} records stand in for them, and the digest does not cover these")
        say(
            f"Digest {result.digest}"
            + (" is the published one" if digest else "; compare it with the published one")
        )
    else:
        say(
            "\n".join(result.alterations)
            or f"Nothing was altered, but release {statement['release']} gave other figures"
        )
        if result.differences:
            print_table(
                ["figure", "stated", "recomputed"],
                [(line.key, line.old, line.value) for line in result.differences],
            )
    if not as_json and result.origin.state != "invalid":
        say(_origin_text(result.origin, statement))
    raise typer.Exit(0 if same and (pinned is None or result.origin.state == "proved") else 1)


def _origin_text(origin: "Origin", statement: Mapping[str, Any]) -> str:
    if origin.state == "unsigned":
        return "Its origin is not proved: it is unsigned. Have the operator sign it, and download it again"
    if origin.state == "unpinned":
        return (
            f"Its origin is not proved: it is signed with {origin.public_key}, which you have not pinned. "
            "Get the operator's keys from the operator, and never from a bundle"
        )
    whose = f"the key of {origin.holder}" if origin.holder else "your pinned key"
    when = (
        "when it was published"
        if origin.signed_at == statement["published_at"]
        else f"later, at {origin.signed_at}"
    )
    return f"Its origin is proved: it was signed {when}, with {whose}, {origin.public_key}"


def breaks_in(entries: list[Any], statements: list["Statement"]) -> Iterator[str]:
    """What does not hold in an audit log, oldest entry first, and in the statements published under it."""
    chain, seal, broken = {0: seals.FIRST_SEAL}, seals.FIRST_SEAL, False
    for number, entry in enumerate(entries, 1):
        chain[entry["revision"]] = seal = seals.audit_seal(seal, entry)
        if not broken and (entry["revision"] != number or entry["seal"] not in (None, seal)):
            broken = True
            yield f"audit entry {number} was altered or removed"
    sealed = {word.rstrip(";") for entry in entries for word in entry["summary"].split()}
    by_run: dict[str, list[Statement]] = defaultdict(list)
    for statement in statements:
        by_run[statement["run"]].append(statement)
        if chain.get(statement["audit_revision"]) != statement["audit_seal"]:
            yield f"{statement['id']} was published on another history than the audit log shows"
        if seals.statement_digest(statement) != statement["digest"]:
            yield f"{statement['id']} does not give its own digest"
    for run, issued in by_run.items():
        if seals.publication_digest(issued) not in sealed:
            yield f"the statements of {run} are not those that the audit log sealed"


def verified(service: str, api: "ServiceApi", pinned: "PinnedKeys | None") -> dict[str, Any]:
    from gridledger_common.ledger.statements.origin import origin_of

    statements = list(api.list_statements())
    entries = list(api.list_audit_entries(page_size=5000))[::-1]
    breaks = list(breaks_in(entries, statements))
    for statement in statements:
        state = origin_of(statement, statement["signatures"], pinned or {}).state
        if state == "invalid":
            breaks.append(f"{statement['id']} has a signature that is not its own")
        elif pinned is not None and state != "proved":
            breaks.append(f"{statement['id']} is signed with no pinned key")
    return {
        "service": service,
        "entries": len(entries),
        "statements": len(statements),
        "unsigned": sum(not statement["signatures"] for statement in statements),
        "head": next((entry["seal"] for entry in reversed(entries) if entry["seal"]), None),
        "breaks": breaks,
    }


def verify(
    services: Services = None, key: Keys = None, keys_file: KeysFile = None, as_json: Json = False
) -> None:
    """Recompute the audit log's hash chain, and check each statement and its signatures. Status 1 on a break.

    If you give keys, a statement that none of them has signed is a break.
    """
    pinned = pinned_keys(keys_file, key)
    results = [verified(name, api, pinned) for name, api in apis_of(services).items()]
    columns = ["service", "entries", "statements", "unsigned", "head", "breaks"]
    print_listed("services", results, columns, as_json)
    raise typer.Exit(1 if any(result["breaks"] for result in results) else 0)


def recheck(services: Services = None, as_json: Json = False) -> None:
    """List the statements in force that this release would change, or that pay twice. Status 1 if any."""
    apis = apis_of(services)
    waiting = [
        (name, statement) for name, api in apis.items() for statement in api.list_statements(in_force=True)
    ]
    changed, patient_until = [], time.monotonic() + MOST_CHECKING_SECONDS
    with progress_bar("Statements") as advance:
        for done, (name, listed) in enumerate(waiting, 1):
            result = apis[name].replay_run(listed["run"], party=listed["party"])
            # A replay has only what its run read, and a corrected rule may read more. Staleness covers that.
            is_older = result["release"] != result["replayed_release"]
            statement = apis[name].get_statement(listed["id"])
            while is_older and statement["checking"] and time.monotonic() < patient_until:
                time.sleep(0.5)
                statement = apis[name].get_statement(listed["id"])
            if statement["paid_twice_with"] or not result["same"] or (is_older and statement["stale"]):
                first = result["differences"][0]["key"] if result["differences"] else None
                changed.append({"service": name, **statement, "first_difference": first})
            advance(done, len(waiting))
    columns = ["service", "id", "party", "start", "release", "first_difference", "stale", "paid_twice_with"]
    print_listed("statements", changed, columns, as_json)
    if not as_json:
        say(f"{len(changed)} of {len(waiting)} statements in force would change")
        if unsure := sum(bool(statement["checking"]) for statement in changed):
            say(f"{unsure} of them are still being checked; run this again later")
    raise typer.Exit(1 if changed else 0)
