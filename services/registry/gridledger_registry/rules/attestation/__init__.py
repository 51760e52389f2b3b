"""Attestation tests: appendix 2 of the capacity regulation."""
