"""What the built-in rulebooks declare to every process: editions, master data and shared records."""
