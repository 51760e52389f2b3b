calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300}
  command: &command {group: south, given_at: 2015-04-06 10:00, due_at: 2015-04-06 10:10}
  order: &order {<<: *command, ordered_mvar: 40, delivered_mvar: 36}
  voltage: &voltage {<<: *command, target_kv: 230, voltage_kv: 227.5, reserve_used_percent: 85}
  diagram: &diagram [{active_mw: 200, min_mvar: -60, max_mvar: 140}, {active_mw: 400, min_mvar: -20, max_mvar: 60}]
  judged: &judged {figure: reactive_command}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1, attested_ceiling_mw: 590}]
  units: [*unit, {<<: *unit, code: S2}]
  reactive_ranges:
    - &base1 {unit: S1, basis: base, range_mvar: 100}
    - &base2 {unit: S2, basis: base, range_mvar: 150}
    - {unit: S1, basis: declared, range_mvar: 70, valid_from: 2015-04-21}
scenarios:
  - name: A narrowed range and two failed commands of 25
    working: >-
      (100 x 480 + 70 x 240)/720 = 90, and (90 + 150)/250 = 0.96. 23/25 = 0.92. 590 x 0.04 x (2 - 0.96 - 0.92) = 2.832.
    given:
      coefficients: [{reduction: reactive, value: 0.04, source: invented for this scenario}]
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
    expect:
      - {figure: unit_reactive_range_ratio, of: S1, step: mean_range_mvar, value: 90, rule: 3.1/14}
      - {figure: unit_reactive_range_ratio, of: S1, value: 0.9, rule: 3.1/13}
      - {figure: reactive_range_ratio, value: 0.96, rule: 3.1/15}
      - {figure: reactive_command_ratio, value: 0.92, rule: 3.2/16}
      - {figure: reactive_shortfall_mw, value: 2.832, rule: 8.2/74}
  - name: The two tests of a reactive command, on and past their thresholds
    working: >-
      36 of 40 is 90%, and 35 is under it. 2.5 kV off fails with 85% of the reserve used, but not with 90% or 95%.
      2 kV off is within tolerance. A change the wrong way fails.
    given:
      reactive_commands:
        - *order
        - {<<: *order, given_at: 2015-04-06 10:01, delivered_mvar: 35}
        - {<<: *voltage, given_at: 2015-04-06 10:02}
        - {<<: *voltage, given_at: 2015-04-06 10:03, reserve_used_percent: 90}
        - {<<: *voltage, given_at: 2015-04-06 10:04, reserve_used_percent: 95}
        - {<<: *voltage, given_at: 2015-04-06 10:05, voltage_kv: 228, reserve_used_percent: 50}
        - {<<: *order, given_at: 2015-04-06 10:06, ordered_mvar: -40, delivered_mvar: 40}
        - {<<: *order, given_at: 2015-04-06 10:07, delivered_mvar: 0, waived: true}
    expect:
      - {<<: *judged, values: [carried_out, failed, failed, carried_out, carried_out, carried_out, failed, excused], rule: 3.2/a}
      - {figure: reactive_command_ratio, value: 0.625}
  - name: A diagram is read at installed capacity, and only running units make the group's range
    working: At 300 MW, halfway between its points, the diagram runs from -40 to 100. S2 is in reserve.
    given:
      reactive_ranges: [{unit: S1, basis: base, diagram: *diagram}, *base2]
      cold_reserves: [{unit: S2, start: 2015-04-06, end: 2015-04-07}]
      reactive_commands: [*order]
    expect:
      - {<<: *judged, step: rated_range_mvar, value: 140, rule: 3/a}
      - {<<: *judged, step: group_range_mvar, value: 140, rule: 3/a}
      - {figure: reactive_range_ratio, value: 1}
  - name: A voltage command is judged from telemetry and the diagrams
    working: >-
      Each unit carries 200 MW, where its edge is 140 Mvar. From 40 the group had 240 in reserve, and used 204, or 85%.
      The mean voltage is 227.5 kV.
    given:
      reactive_ranges: [{unit: S1, basis: base, diagram: *diagram}, {unit: S2, basis: base, diagram: *diagram}]
      reactive_commands: [{<<: *command, target_kv: 230}]
      telemetry_readings:
        - {asset: S1, at: 2015-04-06 10:00, reactive_mvar: 20}
        - {asset: S2, at: 2015-04-06 09:59:55, reactive_mvar: 20}
        - {asset: S1, at: 2015-04-06 10:10, reactive_mvar: 122, power_mw: 200, voltage_kv: 227}
        - {asset: S2, at: 2015-04-06 10:10, reactive_mvar: 122, power_mw: 200, voltage_kv: 228}
    expect:
      - {<<: *judged, step: reserve_used_percent, value: 85}
      - {<<: *judged, value: failed, rule: 3.2/a}
  - name: A command is not judged while a running unit's telemetry is missing
    working: S2 is running and sent nothing, so the group's change is not known.
    given:
      reactive_commands: [{<<: *command, ordered_mvar: 40}]
      telemetry_readings: [{asset: S1, at: 2015-04-06 10:00, seconds: 601, reactive_mvar: 20}]
    expect:
      - {<<: *judged, value: not_judged}
      - {finding: command_not_judged, at: 2015-04-06 10:00}
  - name: A voltage command counts during a start, unless no other unit is running
    working: On the 6th S2 is in reserve while S1 starts. On the 7th S2 is running.
    given:
      cold_reserves: [{unit: S2, start: 2015-04-06, end: 2015-04-07}]
      reactive_commands:
        - {<<: *voltage, starting_unit: S1}
        - {<<: *voltage, starting_unit: S1, given_at: 2015-04-07 10:00, due_at: 2015-04-07 10:10}
    expect:
      - {<<: *judged, at: 2015-04-06 10:00, value: not_counted, rule: 3.2/b}
      - {<<: *judged, at: 2015-04-07 10:00, value: failed}
  - name: A nuclear group is judged up to 120% of its rated power
    working: 120% of 600 is 720.
    given:
      plants: [{code: plant, owner: owner, kind: nuclear}]
      reactive_commands: [{<<: *voltage, active_mw: 720}, {<<: *voltage, active_mw: 721, given_at: 2015-04-06 10:01}]
    expect:
      - {<<: *judged, at: 2015-04-06 10:00, value: failed}
      - {<<: *judged, at: 2015-04-06 10:01, value: not_counted, rule: 3.2/b}
  - name: Where no range is required both ratios are 1
    working: The narrowed range and the failed command do not count.
    given:
      reactive_exemptions: [{group: south}]
      reactive_commands: [*voltage]
    expect:
      - {figure: reactive_range_ratio, value: 1, rule: 3.1/a}
      - {figure: reactive_command_ratio, value: 1, rule: 3.2/c}
  - name: A range that is cut to zero is charged once, not for its commands too
    working: The range ratio is 0/250.
    given:
      reactive_ranges: [*base1, *base2, {unit: S1, basis: declared, range_mvar: 0}, {unit: S2, basis: declared, range_mvar: 0}]
      reactive_commands: [*voltage]
    expect:
      - {figure: reactive_range_ratio, value: 0}
      - {figure: reactive_command_ratio, value: 1, rule: 3.2/c}
  - name: A wider range than the base earns nothing
    working: 280/250 is capped at 1.
    given:
      reactive_ranges: [*base1, *base2, {unit: S1, basis: declared, range_mvar: 130}]
    expect: [{figure: reactive_range_ratio, value: 1, rule: 3.1/15}]
  - name: A declared range needs a base
    working: Formula 13 would have no divisor.
    given:
      reactive_ranges: [{unit: S1, basis: declared, range_mvar: 70}]
    refused: S1 declares a reactive range at 2015-04-01T00:00:00+03:00, and has no base range then
