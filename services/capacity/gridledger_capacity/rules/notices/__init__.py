"""Notices of maximum and minimum, and day-ahead offers: clauses 5.4 and 5.5."""
