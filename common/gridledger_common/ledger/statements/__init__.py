"""Closing, statements, disputes and evidence bundles."""
