# An OpenTelemetry collector that offers the metrics to Prometheus. Point `traces` at your own store.
receivers:
  otlp:
    protocols:
      http: {endpoint: "0.0.0.0:4318"}
processors:
  batch: {}
exporters:
  prometheus: {endpoint: "0.0.0.0:8889", metric_expiration: 3m}
  debug: {}
service:
  pipelines:
    metrics: {receivers: [otlp], processors: [batch], exporters: [prometheus]}
    traces: {receivers: [otlp], processors: [batch], exporters: [debug]}
