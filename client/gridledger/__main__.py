"""`python -m gridledger` is the command, which is found by its entry point: the client does not import it."""

from importlib.metadata import entry_points

entry_points(group="console_scripts")["gridledger"].load()()
