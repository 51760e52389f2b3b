"""Requests that schemathesis generates from the gateway's own OpenAPI document.

Random text seldom gets past the first check, so most of it gives way to real names and awkward values.
"""

from datetime import date, datetime
from decimal import Decimal
from random import Random

import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from gridledger_common.core.models import shapes
from gridledger_common.engine.own_records import ImportProfile
from gridledger_common.server.rpc.contracts import CHUNK
from tests.fuzz.driver import SEED
from tests.fuzz.mutations import NUMBERS, TIMES, VALUES, mutated_bytes
from tests.system.estate import kind_of

_AWKWARD = {datetime: TIMES, date: TIMES, Decimal: NUMBERS, int: NUMBERS}
_PERIODS = ["1900", "2299", "1900-01-01..2299-12-31", "2024-09-01..2024-09-01", "2024-10-27", "2024-09"]


def pinned(value, port):
    """Whatever names another machine now names the test's own listener."""
    if isinstance(value, list):
        return [pinned(each, port) for each in value]
    if not isinstance(value, dict):
        return value
    fields = {name: pinned(each, port) for name, each in value.items()}
    if "host" in fields:
        fields |= {"host": "127.0.0.1", "port": port}
    for name in fields.keys() & {"url", "token_url"}:
        fields[name] = f"http://127.0.0.1:{port}/"
    if "smtp" in fields:
        fields["address"] = "desk@gridledger.invalid"
    return fields


class Generator:
    def __init__(self, estate, listener_port):
        self._estate, self._port = estate, listener_port
        self._platform = estate.world.platform
        self._schema = schemathesis.openapi.from_dict(estate.world.http.get("/openapi.json").json())
        self.statuses = []

    def failures(self, rpc, count):
        """Each generated request that got a status of 500 or more."""
        random, known = Random(f"{SEED}/{rpc.service}/{rpc.name}"), self._estate.request(rpc)
        operation, found = self._schema[rpc.path][rpc.verb], []

        def send(case):
            if random.random() < 0.75:
                self._season(case, rpc, known, random)
            case.body = pinned(case.body, self._port)
            key = self._estate.key if "participant" in rpc.access.roles and random.random() < 0.3 else None
            headers = {"Authorization": f"Bearer {key or self._platform.key}"}
            reply = case.call(self._platform.url, session, headers, timeout=300)
            self.statuses.append(reply.status_code)
            if reply.status_code >= 500:
                sent = (case.path_parameters, case.query, case.body)
                found.append(f"{reply.status_code} from {rpc.service} {rpc.name}: {sent!r:.1500}")

        with requests.Session() as session:
            session.trust_env = False
            for mode, share in (
                (GenerationMode.POSITIVE, count - count // 4),
                (GenerationMode.NEGATIVE, count // 4),
            ):
                for case in _cases(operation, mode, share):
                    send(case)
        return found

    def _season(self, case, rpc, known, random):
        def some(generated, names):
            """Mostly the known value, and seldom a generated or an awkward one."""
            mixed = {name: value for name, value in generated.items() if random.random() < 0.15}
            mixed = {name: known[name] for name in names if name in known and name != CHUNK} | mixed
            if names and random.random() < 0.6:
                name = random.choice(names)
                mixed[name] = random.choice(_PERIODS if name == "period" else VALUES)
            return mixed

        case.path_parameters = {name: known[name] for name in rpc.path_fields}
        case.query = some(
            case.query or {}, [each.name for each in rpc.query_fields if each.name != "options"]
        )
        case.headers.pop("Idempotency-Key", None)
        if rpc.is_upload:
            case.query |= {f"options[{name}]": value for name, value in known.get("options", {}).items()}
            case.media_type = "application/octet-stream"
            case.body = mutated_bytes(known[CHUNK], random) if random.random() < 0.5 else known[CHUNK]
        elif rpc.body == "*":
            names = [each.name for each in rpc.request.DESCRIPTOR.fields if each.name not in rpc.path_fields]
            case.media_type = "application/json"
            case.body = some(case.body if isinstance(case.body, dict) else {}, names)
        elif rpc.body:
            case.media_type, case.query = "application/json", {"reason": "generated"}
            case.body = self._record(kind_of(rpc) or ImportProfile, case.body, random)

    def _record(self, model, generated, random):
        fields = self._estate.record(model)
        others = [(name, shape) for name, shape in shapes(model).items() if name != "meta"]
        for name, shape in random.sample(others, min(len(others), random.randrange(4))):
            if shape.container == "one" and (shape.choices or shape.type in _AWKWARD):
                fields[name] = random.choice(shape.choices or _AWKWARD[shape.type])
            elif isinstance(generated, dict) and name in generated:
                fields[name] = generated[name]
            else:
                fields[name] = self._estate.usual(name, shape)
        return fields


def _cases(operation, mode, count):
    cases = []
    if count:
        rules = settings(
            max_examples=count,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )

        @seed(SEED)
        @rules
        @given(operation.as_strategy(mode))
        def collect(case):
            cases.append(case)

        try:
            collect()
        except Unsatisfiable:
            # A route with no parameters has no wrong request.
            assert mode is GenerationMode.NEGATIVE
    return cases
