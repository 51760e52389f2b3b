"""Clause 2: whether the data are complete and valid."""
