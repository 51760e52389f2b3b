"""The use cases that every service offers. Each runs in the transaction of one call."""
