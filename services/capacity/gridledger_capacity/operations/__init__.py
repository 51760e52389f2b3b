"""Use cases: load, call the rules, store."""
