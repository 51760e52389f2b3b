"""Inspection of reserve: appendix 1 of the capacity regulation."""
