"""Each job beside its peer or baseline. docs/performance.md gives the figures."""
