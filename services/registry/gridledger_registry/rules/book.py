"""The registry's part of the capacity regulation. Each subject declares its rules in it."""

from gridledger_common.core.rulebook import Rulebook
from gridledger_rulebooks.regulations import CAPACITY_TITLE

CAPACITY = Rulebook("capacity", CAPACITY_TITLE)
