"""The raw events from which each hour is classed."""
