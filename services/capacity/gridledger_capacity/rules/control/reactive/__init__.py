"""Reactive power: section 3."""
