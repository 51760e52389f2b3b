"""The editions of the built-in rulebooks."""

from datetime import date

from gridledger_common.core.editions import Edition

METERING_ORIGINAL = Edition("metering", "original", since=date.min)
CAPACITY_2015 = Edition("capacity", "2015", since=date.min)
NPRCH_2010 = Edition("nprch", "2010", since=date.min)
# It is an annex to a contract, so each market says when it starts.
NPRCH_2015 = Edition("nprch", "2015")
RESERVES_2022 = Edition("reserves", "2022", since=date.min)
