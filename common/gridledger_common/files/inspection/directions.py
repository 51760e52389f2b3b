"""Telling the sender of a refused file where it belongs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from gridledger import SERVICES
from gridledger_common.core.errors import Fault, Place
from gridledger_common.core.text import InputFile
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.reading.format import Draft, Format
from gridledger_common.files.entsoe.documents import names_in
from gridledger_common.files.inspection.trials import (
    MOST_BYTES_TRIED,
    Fit,
    Inspector,
    Trial,
    detected_format,
    foreign_options,
)
from gridledger_common.files.record_files import RECORDS, all_formats, is_yaml


def directions(inspector: Inspector, service: str, format_name: str) -> list[Fault]:
    """Empty if the service, the format and the options are right."""
    formats = {format.name: format for format in all_formats(load_domain(service))}
    if format_name and format_name not in formats:
        return list(_of_format(format_name))
    inspector = inspector.of_its_start() or inspector
    format = formats[format_name] if format_name else detected_format(service, inspector.file)
    find = _by_trial if inspector.file.size_bytes <= MOST_BYTES_TRIED else _by_looks
    return list(find(inspector, service, format)) or list(of_options(format, inspector.options))


def second_thoughts(inspector: Inspector, service: str) -> list[Fault]:
    """For a table that a service has taken for its own records. Empty unless another reads more of it."""
    inspector = inspector.of_its_start() or inspector
    if len(inspector.file.content) > MOST_BYTES_TRIED or is_yaml(inspector.file):
        return []
    own = inspector.tried(service, all_formats(load_domain(service))[-1])
    if not own.is_a_guess or inspector.among(own, trials := inspector.trials()).fit != Fit.NONE:
        return []
    best = max(trials, key=lambda trial: (trial.count_columns(read=True), trial.rank))
    advice = f"if it does hold {_kinds_in(own)}, give the option kind"
    return [_pointing_to(best, service, inspector.file.place()), Fault(advice, inspector.file.place())]


def _every_format() -> Iterator[tuple[str, Format[Any]]]:
    return ((service, format) for service in sorted(SERVICES) for format in all_formats(load_domain(service)))


def _of_format(name: str) -> Iterator[Fault]:
    if services := [service for service, format in _every_format() if format.name == name]:
        yield Fault(
            f"the format {name} is read by the {' or the '.join(services)} service", Place(field="format")
        )


def of_options(format: Format[Any], options: Mapping[str, str]) -> Iterator[Fault]:
    for name in foreign_options(format, options):
        owners = defaultdict(list)
        for service, other in _every_format():
            if name in other.options.model_fields:
                owners[other.name].append(service)
        listed = ", ".join(f"{owner} ({', '.join(services)})" for owner, services in owners.items())
        own = ", ".join(format.options.model_fields) or "no options"
        belongs = f"it is an option of {listed}" if owners else "no format has this option"
        cause = f"{belongs}; this file is read as {format.name}, which takes {own}"
        yield Fault(cause, Place(field="options").at(name))


def command_for(trial: Trial) -> str:
    flags = "" if trial.is_detected else f" --format {trial.format.name}"
    flags += "".join(f" --option {name}=CODE" for name in trial.needs)
    return f"gridledger {trial.service} import FILE{flags}"


def _pointing_to(trial: Trial, service: str, place: Place) -> Fault:
    where = "" if trial.service == service else f", and belongs to the {trial.service} service"
    what = f"holds {_kinds_in(trial)}" if _kinds_in(trial) else f"looks like the format {trial.format.name}"
    return Fault(f"the file {what}{where}: {command_for(trial)}", place)


def _kinds_in(trial: Trial) -> str:
    """Every service has the format `records`, so there the kinds say more than the name."""
    drafts = [draft for draft in trial.reading.records if isinstance(draft, Draft)]
    return ", ".join(sorted({draft.kind.plural for draft in drafts})) if trial.format.name == RECORDS else ""


def _by_trial(inspector: Inspector, service: str, format: Format[Any]) -> Iterator[Fault]:
    own, place = inspector.tried(service, format), inspector.file.place()
    if own.fit >= Fit.READ and not own.is_a_guess:
        return
    if format.name != RECORDS and not format.recognises(inspector.file):
        own = Trial(service, format)
    trials = inspector.trials()
    own = inspector.among(own, trials)
    best = next(
        (trial for trial in trials if (trial.service, trial.fit) == (service, trials[0].fit)), trials[0]
    )
    if best.fit > own.fit and (best.service, best.format.name) != (service, format.name):
        yield _pointing_to(best, service, place)
        yield from of_options(best.format, inspector.options)
    elif best.fit == Fit.NONE:
        yield from of_unread_documents(inspector.file)
    elif own.fit < Fit.READ:
        yield from of_other_services(own, trials, inspector.file)


def of_unread_documents(file: InputFile) -> Iterator[Fault]:
    if names := ", ".join(sorted(names_in(file))):
        yield Fault(f"no service reads ENTSO-E documents of the kind {names}", file.place())


def of_other_services(own: Trial, trials: list[Trial], file: InputFile) -> Iterator[Fault]:
    """For one file with the records of several services."""
    kept = load_domain(own.service).kept_kinds()
    for trial in trials if _kinds_in(own) else ():
        drafts = [draft for draft in trial.reading.records if isinstance(draft, Draft)]
        kinds = ", ".join(sorted({draft.kind.plural for draft in drafts if draft.kind not in kept}))
        # Each service would take a lone table for the likeliest of its own kinds.
        if kinds and all(draft.place.sheet or is_yaml(file) for draft in drafts):
            yield Fault(f"its {kinds} belong to the {trial.service} service; send them apart", file.place())


def _by_looks(inspector: Inspector, service: str, format: Format[Any]) -> Iterator[Fault]:
    if format.name != RECORDS and format.recognises(inspector.file):
        return
    for other in (service, *sorted(set(SERVICES) - {service})):
        if (detected := detected_format(other, inspector.file)).name != RECORDS:
            yield _pointing_to(Trial(other, detected), service, inspector.file.place())
            return
