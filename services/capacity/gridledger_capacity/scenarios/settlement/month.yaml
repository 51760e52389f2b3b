calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 200}
  order: &order {group: south, ordered_mvar: 40, delivered_mvar: 40}
  k: &k {source: invented for this scenario}
  on_schedule: &on_schedule {group: south, start: 2015-04-01, end: 2015-05-01, schedule_mw: 180, metered_mw: 180}
  from_first: &from_first {group: south, start: 2015-04-01}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1, attested_ceiling_mw: 590}]
  units: [*unit, {<<: *unit, code: S2}, {<<: *unit, code: S3}]
  capacity_contracts: [{group: south, basis: auction, offered_mw: 570, selected_mw: 570}]
  own_uses: [{group: south, month: 2015-04, own_use_mw: 25}]
  registered_limits: [{group: south, month: 2015-04, limits_mw: 0}]
  repair_budgets: [{group: south, month: 2015-04, volume_mwh: 30000}]
  day_ahead_offers: [{group: south, start: 2015-04-01, end: 2015-05-01, offered_mw: 600}]
  group_outputs: [*on_schedule]
  coefficients:
    - {<<: *k, reduction: limits_within_offer, value: 1.0}
    - {<<: *k, reduction: limits_beyond_offer, value: 1.1}
    - {<<: *k, reduction: early_notice_top_120_hours, value: 0.4}
    - {<<: *k, reduction: early_notice_other_hours, value: 0.9}
    - {<<: *k, reduction: late_notice_total, value: 1.2}
    - {<<: *k, reduction: offer_gap, value: 1.3}
    - {<<: *k, reduction: intraday_notice_total, value: 1.4}
    - {<<: *k, reduction: delivery_deviation, value: 1.6}
    - {<<: *k, reduction: unit_state_mismatch, value: 1.8}
    - {<<: *k, reduction: ignored_commands, value: 0.03}
    - {<<: *k, reduction: slow_start_agreed, value: 1.7}
    - {<<: *k, reduction: slow_start_unagreed, value: 2.0}
    - {<<: *k, reduction: ramp_deficit, value: 0.1}
    - {<<: *k, reduction: primary_control_not_ready, value: 0.02}
    - {<<: *k, reduction: primary_control_failed, value: 0.05}
    - {<<: *k, reduction: reactive, value: 0.04}
    - {<<: *k, reduction: telemetry, value: 0.01}
scenarios:
  - name: A whole month from registered reductions
    working: >-
      Limits weigh 20 x 1 + 10 x 1.1. The hourly means weigh 4 + 1.8 + 14.4 + 1.3 + 11.2 + 0.8 + 4.5 + 4.25 + 10 + 1.3,
      agreed repair nothing, and the breach 18: 102.55 in all. Primary control is 200 x 0.02 + 200 x 0.05 = 14,
      reactive power 2.832 and the link 6. 590 - 125.382 = 464.618, less 25.
    given:
      registered_limits: [{group: south, month: 2015-04, limits_mw: 40}]
      registered_reductions:
        - {<<: *from_first, reduction: agreed_repair, reduction_mw: 180, end: 2015-04-06}
        - {<<: *from_first, reduction: early_notice_top_120_hours, reduction_mw: 60, end: 2015-04-06}
        - {<<: *from_first, reduction: early_notice_other_hours, reduction_mw: 60, start: 2015-04-06, end: 2015-04-07}
        - {<<: *from_first, reduction: late_notice_total, reduction_mw: 180, end: 2015-04-03}
        - {<<: *from_first, reduction: offer_gap, reduction_mw: 30, end: 2015-04-02}
        - {<<: *from_first, reduction: intraday_notice_total, reduction_mw: 180, end: 2015-04-02 08:00}
        - {<<: *from_first, reduction: delivery_deviation, reduction_mw: 36, end: 2015-04-01 10:00}
        - {<<: *from_first, reduction: unit_state_mismatch, reduction_mw: 200, end: 2015-04-01 09:00}
        - {<<: *from_first, reduction: slow_start_agreed, reduction_mw: 200, end: 2015-04-01 09:00}
        - {<<: *from_first, reduction: slow_start_unagreed, reduction_mw: 200, end: 2015-04-01 18:00}
        - {<<: *from_first, reduction: ramp_deficit, reduction_mw: 78, end: 2015-04-06}
      command_breaches: [{group: south, warned_at: 2015-04-20 10:00, declared_at: 2015-04-20 10:15}]
      group_outputs:
        - {<<: *on_schedule, end: 2015-04-20 10:00}
        - {group: south, start: 2015-04-20 10:00, end: 2015-04-20 11:00, schedule_mw: 400, metered_mw: 390}
        - {<<: *on_schedule, start: 2015-04-20 11:00}
      primary_control_entries: [{unit: S1, at: 2015-03-01, entry: declared_not_ready}]
      frequency_events: [{area: ru, start: 2015-04-22 09:00, end: 2015-04-22 09:05, frequency_hz: 49.7}]
      primary_responses:
        - {unit: S2, event_start: 2015-04-22 09:00, verdict: failed, note: No response.}
        - {unit: S3, event_start: 2015-04-22 09:00, verdict: passed, note: In full.}
      reactive_ranges:
        - {unit: S1, basis: base, range_mvar: 100}
        - {unit: S2, basis: base, range_mvar: 75}
        - {unit: S3, basis: base, range_mvar: 75}
        - {unit: S1, basis: declared, range_mvar: 70, valid_from: 2015-04-21}
      reactive_commands:
        - {<<: *order, given_at: 2015-04-01 10:00, due_at: 2015-04-01 10:10, delivered_mvar: 35}
        - {<<: *order, given_at: 2015-04-02 10:00, due_at: 2015-04-02 10:10, delivered_mvar: 35}
        - {<<: *order, given_at: 2015-04-03 10:00, due_at: 2015-04-03 10:10}
        - {<<: *order, given_at: 2015-04-04 10:00, due_at: 2015-04-04 10:10}
        - {<<: *order, given_at: 2015-04-05 10:00, due_at: 2015-04-05 10:10}
        - {<<: *order, given_at: 2015-04-06 10:00, due_at: 2015-04-06 10:10}
        - {<<: *order, given_at: 2015-04-07 10:00, due_at: 2015-04-07 10:10}
        - {<<: *order, given_at: 2015-04-08 10:00, due_at: 2015-04-08 10:10}
        - {<<: *order, given_at: 2015-04-09 10:00, due_at: 2015-04-09 10:10}
        - {<<: *order, given_at: 2015-04-10 10:00, due_at: 2015-04-10 10:10}
        - {<<: *order, given_at: 2015-04-11 10:00, due_at: 2015-04-11 10:10}
        - {<<: *order, given_at: 2015-04-12 10:00, due_at: 2015-04-12 10:10}
        - {<<: *order, given_at: 2015-04-13 10:00, due_at: 2015-04-13 10:10}
        - {<<: *order, given_at: 2015-04-14 10:00, due_at: 2015-04-14 10:10}
        - {<<: *order, given_at: 2015-04-15 10:00, due_at: 2015-04-15 10:10}
        - {<<: *order, given_at: 2015-04-16 10:00, due_at: 2015-04-16 10:10}
        - {<<: *order, given_at: 2015-04-17 10:00, due_at: 2015-04-17 10:10}
        - {<<: *order, given_at: 2015-04-18 10:00, due_at: 2015-04-18 10:10}
        - {<<: *order, given_at: 2015-04-19 10:00, due_at: 2015-04-19 10:10}
        - {<<: *order, given_at: 2015-04-20 10:00, due_at: 2015-04-20 10:10}
        - {<<: *order, given_at: 2015-04-21 10:00, due_at: 2015-04-21 10:10}
        - {<<: *order, given_at: 2015-04-22 10:00, due_at: 2015-04-22 10:10}
        - {<<: *order, given_at: 2015-04-23 10:00, due_at: 2015-04-23 10:10}
        - {<<: *order, given_at: 2015-04-24 10:00, due_at: 2015-04-24 10:10}
        - {<<: *order, given_at: 2015-04-25 10:00, due_at: 2015-04-25 10:10}
      telemetry_verdicts: [{group: south, month: 2015-04, ready: false}]
    expect:
      - {figure: shortfall_mw, of: limits_within_offer, step: monthly_mw, value: 20, rule: 8.4/77}
      - {figure: shortfall_mw, of: limits_beyond_offer, step: monthly_mw, value: 10, rule: 8.4/78}
      - {figure: mean_mw, of: agreed_repair, value: 30, rule: 8.4/80}
      - {figure: shortfall_mw, of: agreed_repair, absent: true}
      - {figure: shortfall_mw, of: late_notice_total, value: 14.4}
      - {figure: availability_shortfall_mw, value: 102.55, rule: 8.4/81}
      - {figure: primary_control_shortfall_mw, value: 14, rule: 8.1/73}
      - {figure: reactive_shortfall_mw, value: 2.832, rule: 8.2/74}
      - {figure: manual_secondary_shortfall_mw, value: 0}
      - {figure: telemetry_failed_mw, value: 600, rule: 6/72}
      - {figure: telemetry_shortfall_mw, value: 6, rule: 8.5/82}
      - {figure: total_shortfall_mw, value: 125.382, rule: 8.6.1/87}
      - {figure: net_mw, value: 464.618}
      - {figure: delivered_mw, step: own_use_mw, value: 25, rule: 8.6.1/b}
      - {figure: delivered_mw, value: 439.618, rule: 8.6.1/83.1}
      - {figure: illustrative, value: "false"}
  - name: A whole month from raw events
    working: >-
      S1 trips on Tuesday the 7th at 09:15 and is reported at 09:30: hours 9 to 13 are a wrong state, the 34 hours to
      Thursday an intraday notice, and 30 hours to Friday 06:00 a late notice. That weighs
      200 x (5 x 1.8 + 34 x 1.4 + 30 x 1.2) = 18520. S2's weekend repair is free. S3 overruns its start in hours 8 to 11,
      200 x 4 x 2 = 1600, and is declared 1 MW/min slow for a day, 60 x 24 x 0.1 = 144. The group is 40 MW short in two
      hours, 40 x 2 x 1.6 = 128. The sum of 20392 over 720 hours is 28.3222 MW. The shortage confirms a breach,
      600 x 0.03 = 18. Limits of 25 leave 575, so 15 within the offer. S2 owes 20 MW in the event and gives 10:
      200 x 0.05 = 10. 590 - 71.3222 - 25 = 493.6778.
    given:
      units: [{<<: *unit, turbine_type: К}, {<<: *unit, code: S2, droop_percent: 5, dead_band_hz: 0.05}, {<<: *unit, code: S3, ramp_up_mw_per_min: 3}]
      registered_limits: [{group: south, month: 2015-04, limits_mw: 25}]
      outages:
        - {unit: S1, kind: emergency, start: 2015-04-07 09:15, end: 2015-04-10 06:00, requested_at: 2015-04-07 09:30, noticed_at: 2015-04-07 11:00}
        - {unit: S2, kind: urgent, start: 2015-04-18 02:00, end: 2015-04-19 22:00, requested_at: 2015-04-15 14:00, noticed_at: 2015-04-15 14:00}
      cold_reserves: [{unit: S3, start: 2015-04-01, end: 2015-04-14 08:00}]
      start_commands: [{unit: S3, given_at: 2015-04-14 08:10, norm_minutes: 180, synchronised_at: 2015-04-14 12:00}]
      ramp_notices: [{unit: S3, start: 2015-04-23, end: 2015-04-24, up_mw_per_min: 2, noticed_at: 2015-04-20 09:00}]
      group_outputs:
        - {<<: *on_schedule, end: 2015-04-27 10:00}
        - {group: south, start: 2015-04-27 10:00, end: 2015-04-27 12:00, schedule_mw: 500, metered_mw: 460}
        - {<<: *on_schedule, start: 2015-04-27 12:00}
      command_breaches: [{group: south, warned_at: 2015-04-27 10:05, declared_at: 2015-04-27 10:25}]
      frequency_events: [{area: ru, start: 2015-04-08 14:00, end: 2015-04-08 14:10, frequency_hz: 49.7, assessed_at: 2015-04-08 14:05}]
      telemetry_readings:
        - {asset: S2, at: 2015-04-08 13:59, seconds: 61, frequency_hz: 50, power_mw: 150}
        - {asset: S2, at: 2015-04-08 14:04, seconds: 120, frequency_hz: 49.7, power_mw: 160}
    expect:
      - {figure: shortfall_mw, of: unit_state_mismatch, value: 2.5}
      - {figure: shortfall_mw, of: intraday_notice_total, value: 119/9}
      - {figure: shortfall_mw, of: late_notice_total, value: 10}
      - {figure: hours, of: agreed_repair, value: 44}
      - {figure: primary_control_shortfall_mw, value: 10, rule: 8.1/73}
      - {figure: total_shortfall_mw, value: 6419/90, rule: 8.6.1/87}
      - {figure: delivered_mw, value: 44431/90, rule: 8.6.1/83.1}
      - {finding: response_not_judged, absent: true}
  - name: A class with no coefficient is an error that names it
    working: The coefficient of the offer gap ended with March.
    given:
      coefficients: [{<<: *k, reduction: offer_gap, value: 1.3, valid_to: 2015-04-01}]
      registered_reductions: &gap [{<<: *from_first, reduction: offer_gap, reduction_mw: 30, end: 2015-04-02}]
    refused: offer_gap occurs in 2015-04, and has no coefficient in force
  - name: A result on the illustrative set says so
    working: The gap's mean is 1 MW, and the bundled coefficient is 1.15.
    settings: {coefficients: illustrative}
    given:
      coefficients: []
      registered_reductions: *gap
    expect:
      - {figure: total_shortfall_mw, value: 1.15}
      - {figure: illustrative, value: "true"}
      - {finding: illustrative_coefficients, about: {classes: offer_gap}}
  - name: Unweighted MW need no coefficient
    working: 30 x 24 / 720 = 1.
    settings: {coefficients: none}
    given:
      coefficients: []
      registered_reductions: *gap
    expect: [{figure: mean_mw, of: offer_gap, value: 1}, {figure: delivered_mw, absent: true}]
  - name: Agreed repair can be given a coefficient, which leaves out the part past the allowance
    working: The means are 30 and 6. (30 - 6) x 0.1 + 6 x 0.5 = 5.4.
    settings: {agreed_repair_weight: coefficient}
    given:
      coefficients: [{<<: *k, reduction: agreed_repair, value: 0.1}, {<<: *k, reduction: long_repair_year, value: 0.5}]
      registered_reductions:
        - {<<: *from_first, reduction: agreed_repair, reduction_mw: 180, end: 2015-04-06}
        - {<<: *from_first, reduction: long_repair_year, reduction_mw: 180, end: 2015-04-02}
    expect: [{figure: total_shortfall_mw, value: 5.4}]
  - name: Missing own use leaves delivered capacity unknown
    working: It is not taken as zero. March's serves only the estimate, min(570, 590) - 20.
    given:
      own_uses: &march_use [{group: south, month: 2015-03, own_use_mw: 20}]
    expect:
      - {figure: net_mw, value: 590}
      - {figure: delivered_mw, value: null}
      - {figure: estimated_delivered_mw, value: 550}
      - {finding: no_own_use, about: {due: 2015-05-08}, rule: 8.6.1/b}
  - name: A month that is running is projected
    working: >-
      A late notice of 180 MW for ten days is a mean of 60, weighed 72. Four days have passed, weighed 28.8. March's
      own use stands in. 590 - 72 - 20 = 498, and at best 590 - 28.8 - 20 = 541.2.
    now: 2015-04-05 00:00
    given:
      own_uses: *march_use
      registered_reductions: [{<<: *from_first, reduction: late_notice_total, reduction_mw: 180, end: 2015-04-11}]
    expect:
      - {figure: projected_at, value: "2015-04-05T00:00:00+03:00"}
      - {figure: elapsed_mwh, of: late_notice_total, value: 17280}
      - {figure: delivered_mw, value: null}
      - {figure: estimated_delivered_mw, value: 498}
      - {figure: best_delivered_mw, value: 541.2}
  - name: A group with no contract is weighed, and a person is told
    working: Nothing says what caps it.
    given:
      capacity_contracts: []
    expect: [{figure: net_mw, value: 590}, {figure: delivered_mw, absent: true}, {finding: no_contract}]
  - name: Output is the sum of the group's metering points, out less in
    working: >-
      In hour 0, 200,000 + 210,000 kWh went out and 2 x 500 came in: 409 MW against 500. Hour 1 lacks a half-hour.
      Hour 2's output is uploaded.
    given:
      metering_points: [{code: bus, owner: owner, group: south}]
      half_hour_days:
        - {point: bus, channel: active_out, day: 2015-04-01, values: [200000, 210000, null, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
        - {point: bus, channel: active_in, day: 2015-04-01, values: [500, 500, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
      group_outputs:
        - {<<: *from_first, end: 2015-04-01 02:00, schedule_mw: 500}
        - {group: south, start: 2015-04-01 02:00, end: 2015-04-01 03:00, schedule_mw: 500, metered_mw: 450}
    expect:
      - {figure: hourly_mw, of: delivery_deviation, values: [91, null, 50, null]}
      - {figure: unknown_hours, of: delivery_deviation, value: 718}
      - {finding: unmetered_output, of: bus active_out, about: {first: "2015-04-01T01:00:00+03:00"}}
