"""Primary, reactive and secondary control: sections 2 to 4."""
