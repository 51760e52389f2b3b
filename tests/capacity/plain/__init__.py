"""A group's month, hour by hour in fractions, as the clauses give it. It shares no rule with the engine.

    result = plain_month(market, month, records)
    result.hours[0]["late_notice_total"], result.shortfalls["offer_gap"], result.delivered_mw

The month is over, its input is complete, and the group keeps its units. Control (sections 2 to 4) and the
rarer reliefs are left out: a record of any kind that is not in `facts.KINDS` is refused.
"""

from tests.capacity.plain.month import PlainMonth, plain_month

__all__ = ["PlainMonth", "plain_month"]
