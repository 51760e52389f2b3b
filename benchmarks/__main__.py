"""Run the jobs, each in a process of its own, and print their results. A missed target gives status 1."""

import argparse
import importlib
import pkgutil
import subprocess
import sys
from statistics import median

from benchmarks import jobs
from benchmarks.harness import Result

JOBS = [each.name for each in pkgutil.iter_modules(jobs.__path__) if not each.name.startswith("_")]
# A job with short rounds sets its own `ROUNDS`, as a slow moment of the machine can fill a whole one.
USUAL_ROUNDS = 3


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _line(result: Result) -> str:
    values = result.values
    spread = f"{_number(min(values))} to {_number(max(values))}" if len(values) > 1 else ""
    bounds = {"at least": result.at_least, "at most": result.at_most}
    targets = [f"{word} {bound:,g}" for word, bound in bounds.items() if bound is not None]
    verdict = f"{', '.join(targets)}: {'met' if result.is_met else 'MISSED'}" if targets else ""
    return f"  {result.name:<58}{_number(median(values)):>10} {result.unit:<10}{spread:<22}{verdict}".rstrip()


def _run(name: str, scale: float, rounds: int | None) -> bool:
    job = importlib.import_module(f"{jobs.__name__}.{name}")
    print(f"{name}: {(job.__doc__ or '').splitlines()[0]}", flush=True)
    all_met = True
    for result in job.run(scale, rounds or getattr(job, "ROUNDS", USUAL_ROUNDS)):
        print(_line(result), flush=True)
        all_met &= result.is_met
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="the size, as a multiple of the usual one")
    parser.add_argument(
        "--rounds", type=int, help="how often each contender is timed; each job has a default"
    )
    given = parser.parse_args()
    if unknown := set(given.jobs) - set(JOBS):
        parser.error(f"there is no job {min(unknown)!r}; known: {', '.join(JOBS)}")
    if len(given.jobs) == 1:
        return 0 if _run(given.jobs[0], given.scale, given.rounds) else 1
    options = [f"--scale={given.scale}", *([f"--rounds={given.rounds}"] if given.rounds else [])]
    done = [subprocess.run([sys.executable, "-m", "benchmarks", job, *options]) for job in given.jobs or JOBS]
    return int(any(each.returncode for each in done))


if __name__ == "__main__":
    sys.exit(main())
