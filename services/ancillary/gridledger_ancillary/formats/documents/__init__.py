"""The documents that are issued with the statements of `nprch` and `reserves`."""
