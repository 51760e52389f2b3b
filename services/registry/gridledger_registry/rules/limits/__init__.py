"""The limits that are registered for each group at the end of a month."""
