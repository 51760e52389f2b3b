"""Secondary control: section 4."""
