"""The handlers of the RPCs that every service offers."""
