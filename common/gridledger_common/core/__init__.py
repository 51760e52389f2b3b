"""Periods, quantities, errors and records: what every other floor is made of."""
