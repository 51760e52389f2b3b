"""Readers and writers of the files that people save or type."""
