"""Readers and writers of metering files."""
