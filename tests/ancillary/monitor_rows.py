"""The plain twin of the monitor file's scanner: every line is read cell by cell."""

from gridledger_ancillary.formats.monitor.rows import read_lines, separator_of


def read_tolerantly(file):
    text = file.text()
    return read_lines(enumerate(text.split("\n"), 1), separator_of(text), file)
