"""Runs, their staleness, and figures side by side."""
