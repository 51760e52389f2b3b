"""Clause 7: forming each point's energy at the boundary, and the boundary's totals."""
