"""Clause 10: frequency containment reserve."""
