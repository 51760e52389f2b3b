"""The handlers of the RPCs that every service offers, and the process that serves them."""
