"""Reserves that were delivered."""
