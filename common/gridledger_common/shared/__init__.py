"""Records that one rule service keeps and another reads."""
