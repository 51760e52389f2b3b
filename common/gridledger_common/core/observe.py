"""Traces, metrics and logs."""

import json
import logging
import os
import socket
from collections.abc import Sequence
from datetime import UTC, datetime

from opentelemetry import metrics, trace
from opentelemetry.exporter.otlp.proto.http.metric_exporter import OTLPMetricExporter
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.instrumentation.grpc import GrpcAioInstrumentorClient, GrpcInstrumentorClient
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.metrics.export import PeriodicExportingMetricReader
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import ReadableSpan, TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor, SpanExportResult
from opentelemetry.sdk.trace.sampling import ParentBasedTraceIdRatio

from gridledger_common.core.redaction import redacted

# Tracing every request costs much of the throughput.
SAMPLED_SHARE = 0.05
_EXPORTED_ATTRIBUTES = (
    *("http.request.method", "http.route", "http.response.status_code"),
    *("rpc.system", "rpc.service", "rpc.method", "rpc.grpc.status_code"),
    *("db.system", "db.operation", "db.statement"),
)

tracer = trace.get_tracer("gridledger")
meter = metrics.get_meter("gridledger")


def trace_id() -> str:
    context = trace.get_current_span().get_span_context()
    return trace.format_trace_id(context.trace_id) if context.is_valid else ""


class _DiscreetExporter(OTLPSpanExporter):
    """URLs and errors' words can hold keys and users' data, so a span leaves without them."""

    def export(self, spans: Sequence[ReadableSpan]) -> SpanExportResult:
        # A query outside any call or job is background polling.
        wanted = [span for span in spans if span.parent or "db.system" not in (span.attributes or {})]
        return super().export([_without_values(span) for span in wanted])


def _without_values(span: ReadableSpan) -> ReadableSpan:
    attributes = span.attributes or {}
    return ReadableSpan(
        span.name,
        span.context,
        span.parent,
        span.resource,
        {name: attributes[name] for name in _EXPORTED_ATTRIBUTES if name in attributes},
        kind=span.kind,
        status=trace.Status(span.status.status_code),
        start_time=span.start_time,
        end_time=span.end_time,
        instrumentation_scope=span.instrumentation_scope,
    )


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "trace_id": trace_id(),
            "exception": record.exc_info and self.formatException(record.exc_info),
        }
        return json.dumps(
            {name: redacted(value) for name, value in entry.items() if isinstance(value, str) and value},
            ensure_ascii=False,
        )


def flush_traces() -> None:
    if flush := getattr(trace.get_tracer_provider(), "force_flush", None):
        flush(5000)


def observe(process: str) -> None:
    """Log as JSON lines, and export traces and metrics if OpenTelemetry's own variables name a collector."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("gridledger").setLevel(logging.INFO)
    sampler = None if "OTEL_TRACES_SAMPLER" in os.environ else ParentBasedTraceIdRatio(SAMPLED_SHARE)
    resource = Resource.create(
        {
            "service.name": f"gridledger-{process}",
            "service.instance.id": f"{socket.gethostname()}-{os.getpid()}",
        }
    )
    provider = TracerProvider(sampler, resource)
    trace.set_tracer_provider(provider)
    GrpcInstrumentorClient().instrument()
    GrpcAioInstrumentorClient().instrument()
    if os.environ.get("OTEL_EXPORTER_OTLP_ENDPOINT") or os.environ.get("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"):
        provider.add_span_processor(BatchSpanProcessor(_DiscreetExporter()))
        reader = PeriodicExportingMetricReader(OTLPMetricExporter())
        metrics.set_meter_provider(MeterProvider([reader], resource))
