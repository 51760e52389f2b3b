"""The survivors, the counts, and whether they meet the bar."""

import sys
from collections import Counter
from pathlib import Path
from typing import get_args

from tools.mutations.mutants import Kind, Mutant
from tools.mutations.trials import CATCHES

LEAST_CAUGHT_PERCENT = 95
COLUMNS = (*CATCHES, "excused", "survived")


def excuses_in(path: Path) -> dict[str, str]:
    """A mutant's name stands on a line of its own, and its reason is indented below."""
    reasons: dict[str, str] = {}
    name = ""
    for line in path.read_text().splitlines() if path.exists() else []:
        if line[:1].strip():
            name = line.strip()
            reasons[name] = ""
        elif line.strip():
            reasons[name] = reasons.get(name, "") + line
    if bare := [name for name, reason in reasons.items() if not reason]:
        sys.exit(f"{path}: there is no reason under {bare[0]}")
    return reasons


class Report:
    def __init__(self) -> None:
        self.counts: dict[tuple[str, Kind], Counter[str]] = {}
        self.faults: list[str] = []

    def add(self, service: str, mutant: Mutant, outcome: str, is_excused: bool) -> None:
        if outcome in CATCHES:
            column = outcome
            if is_excused:
                self.faults.append(f"Excused, but caught by a {outcome}: {mutant.name}")
        elif is_excused:
            column = "excused"
        else:
            column = "survived"
            print(f"{mutant.path.relative_to(Path.cwd())}:{mutant.change.node.lineno}: {outcome}")
            print(f"    {mutant.name}")
        self.counts.setdefault((service, mutant.change.kind), Counter())[column] += 1

    def conclude(self) -> bool:
        print(f"\n{'':22}" + "".join(f"{column:>12}" for column in COLUMNS))
        parameters, others = Counter[str](), Counter[str]()
        for service, kind in sorted(self.counts, key=lambda row: (row[0], get_args(Kind).index(row[1]))):
            counts = self.counts[service, kind]
            print(f"{service:11}{kind:11}" + "".join(f"{counts[column]:12}" for column in COLUMNS))
            (parameters if kind == "parameter" else others).update(counts)
        print(f"\nParameters: {_summary(parameters)}\nComparisons and signs: {_summary(others)}")
        if parameters["survived"]:
            self.faults.append("No parameter may survive.")
        if 100 * _caught(others) < LEAST_CAUGHT_PERCENT * (_caught(others) + others["survived"]):
            self.faults.append(f"At least {LEAST_CAUGHT_PERCENT}% of comparisons and signs must be caught.")
        for fault in self.faults:
            print(fault)
        return not self.faults


def _caught(counts: Counter[str]) -> int:
    return sum(counts[catch] for catch in CATCHES)


def _summary(counts: Counter[str]) -> str:
    caught = _caught(counts)
    total = caught + counts["survived"]
    # Rounded down, so that a miss of the bar never reads as the bar.
    share = f" ({1000 * caught // total / 10}%)" if total else ""
    return f"{caught} of {total} caught{share}, and {counts['excused']} more excused"
