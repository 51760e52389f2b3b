"""Capacity that stood ready."""
