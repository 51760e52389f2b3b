"""The `gridledger` command."""
