"""Handlers for live telemetry and its export."""

from gridledger.ancillary.v1 import telemetry_pb2
from gridledger_ancillary.operations import live, telemetry_export
from gridledger_common.core.text import InputFile
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.replies import Reply
from gridledger_common.server.rpc.messages import given_fields
from gridledger_common.server.rpc.server import by_name


def send_telemetry(call: Call, request: telemetry_pb2.TelemetryBatch) -> Reply:
    return live.send(call, request)


def get_telemetry_position(call: Call, request: telemetry_pb2.GetTelemetryPositionRequest) -> Reply:
    unit = live.unit_named(call, request.unit)
    return {"unit": unit, "stored_until": live.stored_until(call, unit)}


def export_telemetry(call: Call, request: telemetry_pb2.ExportTelemetryRequest) -> InputFile:
    return telemetry_export.export(call, given_fields(request))


HANDLERS = by_name(send_telemetry, get_telemetry_position, export_telemetry)
HANDLERS["stream_telemetry"] = send_telemetry
