"""Samples in bulk, and the blocks that store them."""
