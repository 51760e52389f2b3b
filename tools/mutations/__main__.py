import argparse
import gc
import json
import os
import sys
import time
from pathlib import Path

STATE = Path(".tools/mutations").resolve()
EXCUSED = Path("tools/mutations/excused")

# Both are read on import. Changed kernels stay out of the product's cache, and a fork wants no threads.
os.environ.update(NUMBA_CACHE_DIR=str(STATE / "kernels"), OPENBLAS_NUM_THREADS="1")

from tools.mutations.loading import load_compiler  # noqa: E402
from tools.mutations.mutants import Mutant, mutants_in  # noqa: E402
from tools.mutations.report import Report, excuses_in  # noqa: E402
from tools.mutations.suites import Service  # noqa: E402
from tools.mutations.trials import CATCHES, outcomes_of  # noqa: E402


def main() -> None:
    services = {
        path.parent.name: Service(path.parent.name) for path in sorted(Path().glob("services/*/grid*"))
    }
    parser = argparse.ArgumentParser("python -m tools.mutations", description="Would a test notice a change?")
    parser.add_argument("targets", nargs="*", help="services, or files or folders of their rules; else all")
    parser.add_argument("--processes", type=_positive, default=2)
    parser.add_argument("--survivors", action="store_true", help="skip the mutants caught when last tried")
    parser.add_argument("--every", type=_positive, default=1, metavar="N", help="a sample: each Nth mutant")
    options = parser.parse_args()

    mutants = {service: _mutants_of(service) for service in services.values()}
    targets = [
        services[target].rules if target in services else Path(target).resolve()
        for target in options.targets or services
    ]
    for target in targets:
        if not any(mutant.path.is_relative_to(target) for own in mutants.values() for mutant in own):
            parser.error(f"{target} has no rules to change; the services are {', '.join(services)}")

    load_compiler()
    gc.freeze()
    report, start = Report(), time.monotonic()
    for service, own in mutants.items():
        if chosen := [mutant for mutant in own if any(map(mutant.path.is_relative_to, targets))]:
            excuse_file = EXCUSED / f"{service.name}.txt"
            excuses = excuses_in(excuse_file)
            for name in sorted(excuses.keys() - {mutant.name for mutant in own}):
                report.faults.append(f"{excuse_file} excuses a mutant that does not exist: {name}")
            chosen = chosen[:: options.every]
            outcomes = _outcomes(service, chosen, options)
            for mutant in chosen:
                report.add(service.name, mutant, outcomes[mutant.name], mutant.name in excuses)
    has_passed = report.conclude()
    print(f"{time.monotonic() - start:.0f} s, with {sum(os.times()[:4]):.0f} s of processor time")
    sys.exit(0 if has_passed else 1)


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def _mutants_of(service: Service) -> list[Mutant]:
    paths = sorted(service.rules.rglob("*.py"))
    return [mutant for path in paths for mutant in mutants_in(path, str(path.relative_to(service.rules)))]


def _outcomes(service: Service, mutants: list[Mutant], options: argparse.Namespace) -> dict[str, str]:
    kept = STATE / f"{service.name}.json"
    outcomes: dict[str, str] = json.loads(kept.read_text()) if kept.exists() else {}
    if options.survivors:
        left = [mutant for mutant in mutants if outcomes.get(mutant.name) not in CATCHES]
        print(f"{service.name}: {len(mutants) - len(left)} catches are counted from earlier runs")
        mutants = left
    outcomes |= outcomes_of(service, mutants, options.processes)
    STATE.mkdir(parents=True, exist_ok=True)
    kept.write_text(json.dumps(outcomes, indent=0))
    return outcomes


if __name__ == "__main__":
    main()
