"""What differs between the editions of the rulebook: a module for each, behind one protocol."""
