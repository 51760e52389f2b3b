"""Master data, and the other records that services share."""
