"""For a rulebook that pays in money. docs/money.md describes the figures."""

from gridledger_common.engine.pricing import MoneyRules, Price

__all__ = ["MoneyRules", "Price"]
