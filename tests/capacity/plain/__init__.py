"""A group's month, hour by hour in fractions, as the clauses give it. It shares no rule with the engine.

    result = plain_month(market, month, records)
    result.hours[0]["late_notice_total"], result.shortfalls["offer_gap"], result.delivered_mw

The month is over, its input is complete, and the group keeps its units. Left out are control
(sections 2 to 4), moved repairs, spare steam, inspections and attestation, whose kinds of record it refuses,
a plant's other groups, and the fields `repeated` and `turbine_minimum_mw`.
"""

from tests.capacity.plain.month import PlainMonth, plain_month

__all__ = ["PlainMonth", "plain_month"]
