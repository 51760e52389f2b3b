"""ENTSO-E documents about reserves."""
