"""Traces, metrics and logs."""

import json
import logging
import os
import socket
from datetime import UTC, datetime

from opentelemetry import metrics, propagate, trace

from gridledger_common.redaction import redacted

SAMPLED_SHARE = 0.05

tracer = trace.get_tracer("gridledger")
meter = metrics.get_meter("gridledger")


def trace_id() -> str:
    context = trace.get_current_span().get_span_context()
    return trace.format_trace_id(context.trace_id) if context.is_valid else ""


def trace_headers() -> dict[str, str]:
    """What carries the current trace to another process."""
    headers: dict[str, str] = {}
    propagate.inject(headers)
    return headers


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
    if not (
        os.environ.get("OTEL_EXPORTER_OTLP_ENDPOINT") or os.environ.get("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT")
    ):
        return
    from opentelemetry.exporter.otlp.proto.http.metric_exporter import OTLPMetricExporter
    from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
    from opentelemetry.sdk.metrics import MeterProvider
    from opentelemetry.sdk.metrics.export import PeriodicExportingMetricReader
    from opentelemetry.sdk.resources import Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor
    from opentelemetry.sdk.trace.sampling import ParentBasedTraceIdRatio

    # Tracing every request costs much of the throughput.
    sampler = None if "OTEL_TRACES_SAMPLER" in os.environ else ParentBasedTraceIdRatio(SAMPLED_SHARE)
    resource = Resource.create(
        {
            "service.name": f"gridledger-{process}",
            "service.instance.id": f"{socket.gethostname()}-{os.getpid()}",
        }
    )
    provider = TracerProvider(sampler, resource)
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
    trace.set_tracer_provider(provider)
    metrics.set_meter_provider(MeterProvider([PeriodicExportingMetricReader(OTLPMetricExporter())], resource))
