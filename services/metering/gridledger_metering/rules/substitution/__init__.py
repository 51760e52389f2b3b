"""Clause 3: values that are entered or estimated where no meter gave one."""
