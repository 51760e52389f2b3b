"""Ignored commands, slow starts and slow ramps: clauses 5.8 to 5.10."""
