"""Handlers for live telemetry and its export, and for publishing, which also writes acts."""

from gridledger.ancillary.v1 import telemetry_pb2
from gridledger.common.v1 import runs_pb2
from gridledger_ancillary.operations import acts, live, telemetry_export
from gridledger_common.api import runs
from gridledger_common.api.replies import Reply
from gridledger_common.formats.text import InputFile
from gridledger_common.operations.service import Call
from gridledger_common.rpc.messages import given_fields
from gridledger_common.rpc.server import by_name


def send_telemetry(call: Call, request: telemetry_pb2.TelemetryBatch) -> Reply:
    return live.send(call, given_fields(request))


def get_telemetry_position(call: Call, request: telemetry_pb2.GetTelemetryPositionRequest) -> Reply:
    unit = live.unit_named(call, request.unit)
    return {"unit": unit, "stored_until": live.stored_until(call, unit)}


def export_telemetry(call: Call, request: telemetry_pb2.ExportTelemetryRequest) -> InputFile:
    return telemetry_export.export(call, given_fields(request))


def publish_run(call: Call, request: runs_pb2.PublishRunRequest) -> Reply:
    reply = runs.publish_run(call, request)
    acts.record_acts(call, request.id, reply["statements"])
    return reply


HANDLERS = by_name(send_telemetry, get_telemetry_position, export_telemetry, publish_run) | {
    "stream_telemetry": send_telemetry
}
