maximum_notices: [{group: a-1, start: 2015-07-14, end: 2015-07-15, maximum_mw: 62, received_at: 2015-07-01}]
outages:
  - {unit: a-g1, kind: urgent, start: 2015-07-14, end: 2015-07-15, requested_at: 2015-07-13 12:00, noticed_at: 2015-07-13 12:00}
  - {unit: b-g1, kind: unplanned, start: 2015-07-11 00:01, end: 2015-07-15, requested_at: 2015-06-20, noticed_at: 2015-06-20}
  - {unit: b-g1, kind: unplanned, start: 2015-07-15 00:01, end: 2015-07-20, requested_at: 2015-06-20, noticed_at: 2015-06-20}
  - {unit: c-g1, kind: urgent, start: 2015-07-14, end: 2015-07-15, requested_at: 2015-07-13 12:00, noticed_at: 2015-07-13 12:00}
coefficients:
  - {market: ru, reduction: early_notice_top_120_hours, value: 1, source: invented}
  - {market: ru, reduction: early_notice_other_hours, value: 1, source: invented}
  - {market: ru, reduction: intraday_notice_total, value: 2, source: invented}
  - {market: ru, reduction: delivery_deviation, value: 2, source: invented}
capacity_contracts:
  - {group: a-1, basis: auction, offered_mw: 93, selected_mw: 93}
  - {group: b-1, basis: auction, offered_mw: 93, selected_mw: 93}
  - {group: c-1, basis: auction, offered_mw: 93, selected_mw: 93}
  - {group: d-1, basis: auction, offered_mw: 93, selected_mw: 93}
monthly_limits:
  - {group: a-1, month: 2015-07, limits_mw: 0}
  - {group: b-1, month: 2015-07, limits_mw: 0}
  - {group: c-1, month: 2015-07, limits_mw: 0}
  - {group: d-1, month: 2015-07, limits_mw: 0}
own_uses:
  - {group: a-1, month: 2015-07, own_use_mw: 0}
  - {group: b-1, month: 2015-07, own_use_mw: 0}
  - {group: c-1, month: 2015-07, own_use_mw: 0}
  - {group: d-1, month: 2015-07, own_use_mw: 0}
repair_budgets:
  - {group: a-1, month: 2015-07, volume_mwh: 20000}
  - {group: b-1, month: 2015-07, volume_mwh: 20000}
  - {group: c-1, month: 2015-07, volume_mwh: 20000}
  - {group: d-1, month: 2015-07, volume_mwh: 20000}
group_outputs:
  - {group: a-1, start: 2015-07-01, end: 2015-08-01, schedule_mw: 0, metered_mw: 0}
  - {group: b-1, start: 2015-07-01, end: 2015-08-01, schedule_mw: 0, metered_mw: 0}
  - {group: c-1, start: 2015-07-01, end: 2015-08-01, schedule_mw: 0, metered_mw: 0}
  - {group: d-1, start: 2015-07-01, end: 2015-08-01, schedule_mw: 0, metered_mw: 0}
dispatch_schedules:
  - {group: d-1, start: 2015-07-31 21:00, end: 2015-08-01, schedule_mw: 0, ordered_to: maximum}
  - {group: d-1, start: 2015-08-01, end: 2015-08-01 03:00, schedule_mw: 0, ordered_to: maximum}
end_of_hour_loads:
  - {group: d-1, start: 2015-07-31 21:00, end: 2015-08-01, load_mw: 62}
  - {group: d-1, start: 2015-08-01, end: 2015-08-01 03:00, load_mw: 62}
