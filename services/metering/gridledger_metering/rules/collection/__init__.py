"""Clause 1: collecting what the meters measured."""
