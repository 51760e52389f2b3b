"""The registry's records that other services read."""
