"""Clause 4: whole hours, with the remainder carried forward."""
