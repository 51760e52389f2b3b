calculation: capacity_month
subject: east
period: 2015-04
anchors:
  k: &k {source: invented for this scenario}
  unit: &unit {code: E1, plant: plant, group: east, installed_mw: 200, minimum_mw: 80}
  trip: &trip {unit: E2, kind: emergency, start: 2015-04-14 10:20, requested_at: 2015-04-14 10:40}
  derate: &derate {unit: E3, kind: unplanned, reduction_mw: 60, requested_at: 2015-04-10, noticed_at: 2015-04-10}
  overhaul: &overhaul {unit: E1, kind: planned, start: 2015-04-06, end: 2015-04-11, requested_at: 2015-03-20, noticed_at: 2015-03-20}
  scheduled: &scheduled {unit: E1, first_day: 2015-04-06, last_day: 2015-04-10}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: east, plant: plant, zone: price-1}]
  units: [*unit, {<<: *unit, code: E2}, {<<: *unit, code: E3}]
  unit_limits: [{unit: E1, limits_mw: 10}, {unit: E2, limits_mw: 10}, {unit: E3, limits_mw: 10}]
  registered_limits: [{group: east, month: 2015-04, limits_mw: 30}]
  capacity_contracts: [{group: east, basis: auction, offered_mw: 570, selected_mw: 570}]
  own_uses: [{group: east, month: 2015-04, own_use_mw: 20}]
  coefficients:
    - {<<: *k, reduction: limits_within_offer, value: 1.0}
    - {<<: *k, reduction: repair_over_budget, value: 0.5}
    - {<<: *k, reduction: early_notice_top_120_hours, value: 0.4}
    - {<<: *k, reduction: early_notice_other_hours, value: 0.9}
    - {<<: *k, reduction: late_notice_total, value: 1.2}
    - {<<: *k, reduction: offer_gap, value: 1.3}
    - {<<: *k, reduction: intraday_notice_total, value: 1.4}
    - {<<: *k, reduction: delivery_deviation, value: 1.6}
    - {<<: *k, reduction: unit_state_mismatch, value: 1.8}
scenarios:
  - name: A whole month from raw events
    working: >-
      Each unit has 190 MW available. E1's overhaul is agreed for 120 hours, 22800 MWh, which is 2800 over the budget.
      Its extension met X-2 16:30, so its 24 hours are a late notice. E2 trips: 5 hours of 200 in a wrong state, 33 of
      190 intraday, and 24 late. E3 is 60 short for 114 + 18 hours on working days, noticed by X-4: 120 hours and 12.
      It raises its minimum by 20 for a day, intraday. On the 29th 30 MW are not offered, and on the 30th the group is
      45 short for 4 hours. Weighed, in MWh: 2800 x 0.5 + 7200 x 0.4 + 720 x 0.9 + 9120 x 1.2 + 720 x 1.3 +
      6750 x 1.4 + 180 x 1.6 + 1000 x 1.8 = 28346, over 720 hours. With limits of 30 that leaves 530.630556 of 600,
      less 20 of own use.
    given:
      scheduled_repairs: [*scheduled]
      repair_budgets: [{group: east, month: 2015-04, volume_mwh: 20000}]
      outages:
        - *overhaul
        - {<<: *trip, end: 2015-04-17, noticed_at: 2015-04-14 12:00}
        - {<<: *derate, start: 2015-04-20 06:00, end: 2015-04-25}
        - {<<: *derate, start: 2015-04-27 06:00, end: 2015-04-28}
      outage_extensions:
        - {unit: E1, outage_start: 2015-04-06, end: 2015-04-12, requested_at: 2015-04-09 12:00, noticed_at: 2015-04-09 12:00}
      minimum_notices: [{unit: E3, start: 2015-04-02, end: 2015-04-03, minimum_mw: 100, received_at: 2015-04-01 12:00}]
      day_ahead_offers:
        - {group: east, start: 2015-04-01, end: 2015-04-29, offered_mw: 570}
        - {group: east, start: 2015-04-29, end: 2015-04-30, offered_mw: 540}
        - {group: east, start: 2015-04-30, end: 2015-05-01, offered_mw: 570}
      dispatch_schedules: [{group: east, start: 2015-04-30 10:00, end: 2015-04-30 14:00, schedule_mw: 500}]
      group_outputs:
        - {group: east, start: 2015-04-01, end: 2015-04-30 10:00, schedule_mw: 350, metered_mw: 350}
        - {group: east, start: 2015-04-30 10:00, end: 2015-04-30 14:00, metered_mw: 455}
        - {group: east, start: 2015-04-30 14:00, end: 2015-05-01, schedule_mw: 350, metered_mw: 350}
    expect:
      - {figure: mwh, of: agreed_repair, value: 22800}
      - {figure: mwh, of: repair_over_budget, value: 2800}
      - {figure: mwh, of: early_notice_top_120_hours, value: 7200}
      - {figure: mwh, of: early_notice_other_hours, value: 720}
      - {figure: mwh, of: late_notice_total, value: 9120}
      - {figure: mwh, of: offer_gap, value: 720}
      - {figure: mwh, of: intraday_notice_total, value: 6750}
      - {figure: mwh, of: delivery_deviation, value: 180}
      - {figure: mwh, of: unit_state_mismatch, value: 1000}
      - {figure: delivered_mw, value: 510.630556}
  - name: An open outage's next gate, and what missing it costs
    working: >-
      At noon on the 14th the gate for the 16th is still open. Missing it moves 24 hours of 190 MW from late to
      intraday: 4560 x (1.4 - 1.2) / 720.
    calculation: capacity_outlook
    now: 2015-04-14 12:00
    given: {outages: [*trip]}
    expect:
      - {figure: next_gate, of: E2, value: "2015-04-14T16:30+03:00", rule: 5.4.1/a}
      - {figure: next_gate_day, value: "2015-04-16"}
      - {figure: missed_gate_mwh, of: E2.intraday_outage_notice, value: 4560}
      - {figure: missed_gate_mwh, of: E2.late_outage_notice, value: -4560}
      - {figure: missed_gate_cost_mw, value: 19/15}
  - name: Once its days are noticed, the next gate is that of an extension
    working: >-
      It is filed to the end of the 16th. The 17th needs a notice by the 15th at 16:30, and a request by the 16th at
      20:00 to avoid a wrong state. With no contract the cost is unknown.
    calculation: capacity_outlook
    now: 2015-04-14 17:00
    given: {outages: [{<<: *trip, end: 2015-04-17, noticed_at: 2015-04-14 12:00}], capacity_contracts: []}
    expect:
      - {figure: next_gate, value: "2015-04-15T16:30+03:00"}
      - {figure: extension_due_at, value: "2015-04-16T20:00+03:00"}
      - {figure: missed_gate_cost_mw, value: null}
  - name: For a scheduled repair the gate that matters is X-2 10:00
    working: The 8th is noticed, and the 9th is due on the 7th at 10:00. Missing it costs 4560 x 1.2 / 720.
    calculation: capacity_outlook
    now: 2015-04-06 12:00
    given:
      scheduled_repairs: [*scheduled]
      outages: [{<<: *overhaul, end: 2015-04-10, noticed_at: null}]
      outage_notices: [{unit: E1, outage_start: 2015-04-06, last_day: 2015-04-08, received_at: 2015-03-20}]
    expect:
      - {figure: next_gate, value: "2015-04-07T10:00+03:00"}
      - {figure: missed_gate_cost_mw, value: 7.6}
  - name: An outage that is over has no next gate
    working: It ended on the 17th.
    calculation: capacity_outlook
    now: 2015-04-20
    given: {outages: [{<<: *trip, end: 2015-04-17}]}
    expect: [{figure: next_gate, absent: yes}]
