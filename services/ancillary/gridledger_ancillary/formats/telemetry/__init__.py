"""Tables of time and signals, as plants export them."""
