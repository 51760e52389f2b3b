"""An evidence bundle: all that a statement rests on, and its replay with no server.

It is a zip. `manifest.json` has the format version, the statement, its signatures, the packages that it takes
to replay it, and the SHA-256 of every other member.
`subjects/CODE/` has `inputs.json` and `figures.json`, and `files/SHA256/` has each kept file.
A subject that changed hands also has `withheld.json`, which is a `Withheld`.
"""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gridledger_common.core import seals
from gridledger_common.core.errors import GridledgerError, Refused
from gridledger_common.core.periods import LONGEST_RUN_DAYS, Period, parse_instant
from gridledger_common.core.plugins import OWN_PACKAGE, Package
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow, combined_digest, digest_of
from gridledger_common.engine.domain import Domain
from gridledger_common.engine.entries import Entry, records_in
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.lines import FigureLine, compared_lines, without_new_figures
from gridledger_common.engine.not_calculated import replayed
from gridledger_common.engine.releases import as_settled, not_installed
from gridledger_common.files.archives import is_zip, unpacked
from gridledger_common.ledger.statements.origin import Origin, PinnedKeys, origin_of
from gridledger_common.market.markets import Market

FORMAT_VERSION = 1
# Only a bundle that withholds something has this one, so that release 0.1.0 still reads all the others.
WITHHOLDING_FORMAT_VERSION = 2
# And this one only if it needs an outside package, which release 0.1.0 would not notice.
PLUGIN_FORMAT_VERSION = 3
MANIFEST = "manifest.json"
_PARTS = {"figures_digest": "figures", "evidence_digest": "inputs"}
_SHOWN = ("id", "release", "figure_count")
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


class Withheld(NamedTuple):
    """What a bundle has in place of the inputs that are another owner's."""

    hashes: Sequence[str] = ()
    """One for each such input. The statement's digest covers them."""
    stand_ins: Sequence[Entry] = ()
    """Opening states, totals and the bare facts of shared records, where the digest does not cover them."""
    figures: Sequence[str] = ()
    """The keys of the figures that cannot be recomputed without those inputs."""


class BundledSubject(NamedTuple):
    code: str
    inputs: list[Entry]
    figures: list[FigureRow]
    withheld: Withheld | None = None


def _json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, indent=1).encode()


def write_bundle(
    head: Mapping[str, Any],
    subjects: Iterable[BundledSubject],
    files: Iterable[InputFile],
) -> bytes:
    """`head` has the service, the statement and the time of its run. `files` is read after `subjects`."""
    content, hashes, version = io.BytesIO(), {}, FORMAT_VERSION
    with zipfile.ZipFile(content, "w") as archive:

        def add(name: str, data: bytes) -> None:
            hashes[name] = hashlib.sha256(data).hexdigest()
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

        for subject, inputs, figures, withheld in subjects:
            add(f"subjects/{subject}/inputs.json", _json(inputs))
            add(f"subjects/{subject}/figures.json", _json([figure._asdict() for figure in figures]))
            if withheld:
                add(f"subjects/{subject}/withheld.json", _json(withheld._asdict()))
                version = WITHHOLDING_FORMAT_VERSION
        for file in files:
            add(
                f"files/{hashlib.sha256(file.content).hexdigest()}/{file.name.lstrip('.') or 'file'}",
                file.content,
            )
        if any(package["name"] != OWN_PACKAGE for package in head.get("packages", ())):
            version = PLUGIN_FORMAT_VERSION
        add(MANIFEST, _json({"format": version, **head, "members": dict(hashes)}))
    return content.getvalue()


@dataclass
class Replayed:
    statement: Mapping[str, Any]
    digest: str = ""
    """The digest that the bundle's content gives, whatever its manifest says."""
    alterations: list[str] = field(default_factory=list)
    differences: list[FigureLine] = field(default_factory=list)
    """Figures that this release works out otherwise, from the bundle's inputs."""
    added_count: int = 0
    """How many unpaid figures this release gives that the statement's release did not have."""
    withheld_count: int = 0
    """How many inputs are another owner's, and are there as hashes."""
    unsealed_count: int = 0
    """How many records stand in for those without the digest covering them."""
    not_recomputed: list[str] = field(default_factory=list)
    """The keys of the figures that rest on withheld inputs. The digest still covers them."""
    origin: Origin = field(default=Origin("unsigned"))


class Bundle:
    def __init__(self, file: InputFile) -> None:
        members = (
            {
                other.name.removeprefix(f"{file.name}/"): other.loaded().content
                for other in unpacked(file, lambda name: name != file.name)
            }
            if is_zip(file)
            else {}
        )
        # A bundle that was unpacked and zipped again may have gained a folder.
        root = min((name for name in members if name.endswith(MANIFEST)), key=len, default=None)
        if root is None:
            raise Refused(f"this is no evidence bundle: it is not a zip with a {MANIFEST}", file.place())
        self._file = file
        self._reading = MANIFEST
        self._members = {
            name.removeprefix(root.removesuffix(MANIFEST)): content for name, content in members.items()
        }
        self.manifest = self._read(MANIFEST)
        known = (FORMAT_VERSION, WITHHOLDING_FORMAT_VERSION, PLUGIN_FORMAT_VERSION)
        if not isinstance(self.manifest, dict) or self.manifest.get("format") not in known:
            raise Refused("the bundle's format is unknown; a later release may have written it", file.place())

    def _read(self, name: str) -> Any:
        try:
            return json.loads(self._members[name])
        except (KeyError, ValueError, RecursionError):
            raise Refused(f"{name} is absent, or is not JSON", self._file.place()) from None

    def replay(
        self, domain: Domain, published_digest: str | None = None, pinned: PinnedKeys | None = None
    ) -> Replayed:
        try:
            result = self._replay(domain, published_digest)
            # The signature is held against what the bundle has, and not against the digest that it claims.
            as_found = {**result.statement, "digest": result.digest}
            result.origin = origin_of(as_found, self.manifest.get("signatures", []), pinned or {})
            if result.origin.state == "invalid" and not result.alterations:
                result.alterations.append("the signature is not that of the statement in this bundle")
            return result
        except _DAMAGE as error:
            lacks = f": it lacks {str(error)[:70]}" if isinstance(error, KeyError) else ""
            cause = f"the bundle is damaged, in {self._reading}{lacks}; download it again"
            raise Refused(cause, self._file.place()) from error

    def _replay(self, domain: Domain, published_digest: str | None) -> Replayed:
        if missing := not_installed([Package(**named) for named in self.manifest.get("packages", ())]):
            cause = f"the bundle needs a package that is not installed: {', '.join(map(str, missing))}"
            raise Refused(f"{cause}; get it from the statement's issuer", self._file.place())
        statement = self.manifest["statement"]
        period = self._period(statement)
        result, figures, evidence, cited = Replayed(statement), {}, {}, set()
        for subject in sorted({name.split("/")[1] for name in self._members if name.startswith("subjects/")}):
            self._reading = f"subjects/{subject[:70]}"
            inputs = self._read(f"subjects/{subject}/inputs.json")
            stored = [FigureRow(**figure) for figure in self._read(f"subjects/{subject}/figures.json")]
            withheld = self._withheld(subject)
            figures[subject] = digest_of(stored)
            evidence[subject] = seals.evidence_digest(inputs, withheld.hashes)
            result.withheld_count += len(withheld.hashes)
            result.unsealed_count += len(withheld.stand_ins)
            cited |= {entry.get("file_sha256") for entry in inputs}
            try:
                again = self._recomputed(domain, subject, period, [*inputs, *withheld.stand_ins], stored)
            except GridledgerError as error:
                again = []
                if not withheld.figures:
                    result.alterations.append(f"{subject} cannot be calculated from its inputs: {error}")
                    continue
            excused = set(withheld.figures)
            signs = domain.calculation(statement["calculation"]).signs if again else {}
            comparable = without_new_figures(stored, again, signs)
            result.added_count += len(again) - len(comparable)
            for line in compared_lines(stored, comparable, {}):
                if line.change != "same" and line.key not in excused:
                    result.differences.append(line)
                elif line.change in ("changed", "removed"):
                    result.not_recomputed.append(line.key)
        self._reading = MANIFEST
        found = {"figures_digest": combined_digest(figures), "evidence_digest": combined_digest(evidence)}
        result.digest = seals.statement_digest({**statement, **found})
        result.alterations += self._altered_members(cited)
        result.alterations += [
            f"the {part} are not those of the statement"
            for name, part in _PARTS.items()
            if found[name] != statement[name]
        ]
        if result.digest != (published_digest or statement["digest"]):
            whose = "the published digest" if published_digest else "its statement's digest"
            result.alterations.append(f"the bundle gives the digest {result.digest}, which is not {whose}")
        return result

    def _withheld(self, subject: str) -> Withheld:
        name = f"subjects/{subject}/withheld.json"
        withheld = Withheld(**self._read(name)) if name in self._members else Withheld()
        # With nothing withheld, nothing may stand in for an input or excuse a figure.
        return withheld if withheld.hashes else Withheld()

    def _period(self, statement: Mapping[str, Any]) -> Period:
        if absent := [name for name in _SHOWN if name not in statement]:
            raise KeyError(absent[0])
        period = Period(parse_instant(statement["start"]), parse_instant(statement["end"]))
        if period.length.days > LONGEST_RUN_DAYS:
            cause = f"the statement covers more than the limit of {LONGEST_RUN_DAYS} days"
            raise Refused(cause, self._file.place())
        return period

    def _recomputed(
        self, domain: Domain, subject: str, period: Period, entries: list[Entry], stored: list[FigureRow]
    ) -> list[FigureRow]:
        statement = self.manifest["statement"]
        records = list(records_in(entries, domain.readable_kinds()))
        [market] = [
            as_settled(market, statement["release"]) for market in records if isinstance(market, Market)
        ]
        reused = self.manifest.get("reused_results_calculated_at", {})
        now = parse_instant(reused.get(subject, self.manifest["calculated_at"]))
        calculation, source = domain.calculation(statement["calculation"]), MemorySource(records, market.tz)
        outcome = replayed(
            calculation, Inputs(source, market, calculation.subject_kind, subject, period, now), stored
        )
        return [row for row in outcome.rows() if row.party == statement["party"]]

    def _altered_members(self, cited: set[str]) -> Iterator[str]:
        listed = self.manifest["members"]
        for name in sorted(listed.keys() - self._members.keys()):
            yield f"{name} was removed"
        for name, content in self._members.items():
            sha256 = hashlib.sha256(content).hexdigest()
            # The inputs name each file's hash, and the statement's digest covers the inputs.
            if name != MANIFEST and (
                listed.get(name) != sha256 or (name.startswith("files/") and sha256 not in cited)
            ):
                yield f"{name} was {'altered' if name in listed else 'added'}"
