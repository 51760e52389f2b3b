"""Clause 11: automatic frequency restoration reserve."""
