"""The capacity regulation as pure functions, grouped as its text is.

    2 to 4        control/
    5.1, 5.2      sheet.py, unit_capacity.py, available.py
    5.3           repairs/
    5.4, 5.5      notices/
    5.6, 5.7      delivery/
    5.8 to 5.10   dispatch/
    7             programmes.py
    5.2.3, 6, 8   settlement/

`ladder.py` joins clauses 5.2 to 5.7 for each hour, and `group_month.py` joins everything for the month.
"""
