setting_values:
  - {scope: birch-1, name: coefficients, value: illustrative}
capacity_contracts:
  - {group: birch-1, basis: auction, offered_mw: 800, selected_mw: 800}
outages:
  - {unit: birch-g3, kind: planned, start: $month-03 00:00, end: $month-14 00:00,
     requested_at: $before 09:00, noticed_at: $before 09:00}
  - {unit: birch-g2, kind: emergency, start: $month-09 09:15, end: $month-13 06:00,
     requested_at: $month-09 09:30, noticed_at: $month-09 11:00}
  - {unit: birch-g1, kind: emergency, equipment: boiler, reduction_mw: 120, start: $month-18 00:00, end: $month-23 00:00,
     requested_at: $month-15 12:00, noticed_at: $month-15 12:00}
  - {unit: birch-g3, kind: emergency, start: $month-20 14:20, end: $month-21 18:00,
     requested_at: $month-20 15:00, noticed_at: $month-20 15:00}
own_uses:
  - {group: birch-1, month: $month, own_use_mw: 24}
repair_budgets:
  - {group: birch-1, month: $month, volume_mwh: 60000}
monthly_limits:
  - {group: birch-1, month: $month, limits_mw: 0}
day_ahead_offers:
  - {group: birch-1, start: $month-01, end: $after, offered_mw: 800}
group_outputs:
  - {group: birch-1, start: $month-01, end: $after, schedule_mw: 170, metered_mw: 168}
capacity_prices:
  - {asset: birch-1, month: $month, price_per_mw: 180000, currency: RUB, source: Made up for the demo}
