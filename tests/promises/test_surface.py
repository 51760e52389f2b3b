"""A program written against a release keeps working. `make lint` holds the RPCs to it, with buf."""

import copy

import pytest
import typer

from gridledger_gateway.openapi import document
from tests.promises import surface
from tests.promises.releases import FOLDER, each_release, load

RUNS = "/v1/metering/runs"


def test_a_release_is_stored():
    assert list(FOLDER.glob("*/surface.json.xz"))


@each_release
def test_its_routes_are_all_there(release):
    assert surface.breaks(surface.of_openapi(load(release, "openapi")), surface.of_openapi(document())) == []


@each_release
def test_its_client_commands_and_names_are_all_there(release):
    assert surface.breaks(load(release, "surface"), surface.present()) == []


def run_fields(changed):
    return changed["components"]["schemas"]["Run"]["properties"]


def run_request(changed):
    return changed["paths"][RUNS]["post"]["requestBody"]["content"]["application/json"]["schema"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda changed: changed["paths"].pop(RUNS), f"GET {RUNS} is gone"),
        (lambda changed: changed["paths"][RUNS]["get"]["parameters"].pop(0), "has lost `query "),
        (lambda changed: run_fields(changed).pop("digest"), "schema Run has lost `.digest: string`"),
        (lambda changed: run_fields(changed).update(digest={"type": "integer"}), "lost `.digest: string`"),
        (lambda changed: run_request(changed).update(required=["reason"]), "now needs request"),
    ],
)
def test_a_broken_route_is_noticed(change, words):
    changed = copy.deepcopy(document())
    change(changed)
    assert words in "\n".join(surface.breaks(surface.of_openapi(document()), surface.of_openapi(changed)))


def released(file: str, zone: str = "UTC"): ...
def extended(file: str, zone: str = "UTC", explain: bool = False): ...
def renamed(file: str, timezone: str = "UTC"): ...
def demanding(file: str, unit: str, zone: str = "UTC"): ...
def other_default(file: str, zone: str = "Europe/Kyiv"): ...


def as_command(function):
    app = typer.Typer()
    app.command()(function)
    return surface.of_command(typer.main.get_command(app))


@pytest.mark.parametrize("parts_of", [as_command, lambda function: {"it": surface.of_function(function)}])
def test_a_broken_call_is_noticed_and_an_addition_is_not(parts_of):
    later = (extended, renamed, demanding, other_default)
    broken = [bool(surface.breaks(parts_of(released), parts_of(each))) for each in later]
    assert broken == [False, True, True, True]
