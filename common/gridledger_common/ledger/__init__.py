"""What a service does with its store: it takes inputs, calculates, and publishes."""
