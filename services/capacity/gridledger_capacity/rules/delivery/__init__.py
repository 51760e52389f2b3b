"""The delivery hour: clauses 5.6 and 5.7."""
