"""Clause 6: the timetable of the exchange, and agreeing each day."""
