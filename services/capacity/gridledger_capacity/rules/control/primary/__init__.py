"""Primary frequency control: section 2."""
