"""Issuing, keeping and printing the documents that go with a statement."""
