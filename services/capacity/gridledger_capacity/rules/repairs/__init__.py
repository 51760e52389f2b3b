"""Outages and the repairs that are agreed: clause 5.3, with the returns of clause 7.1."""
