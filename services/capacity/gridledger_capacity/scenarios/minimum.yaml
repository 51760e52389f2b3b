calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - &unit {code: G1, plant: plant, group: north, installed_mw: 200, minimum_mw: 80}
    - {<<: *unit, code: G2}
anchors:
  day: &day {unit: G1, start: 2015-03-18, end: 2015-03-19}
  noon: &noon {at: 2015-03-18 12:00}
  late: &late {<<: *day, minimum_mw: 100, received_at: 2015-03-16 12:00}
  swapped: &swapped
    - {<<: *day, unit: G2, stage: commitment, state: off_line}
    - {<<: *day, unit: G2, stage: intraday, state: on_line}
    - {<<: *day, stage: intraday, state: off_line}
  early_start: &early_start {<<: *day, stage: day_ahead, state: on_line}
  committed: &committed {<<: *day, stage: commitment, state: on_line, start: 2015-03-18 12:00}
  run_up: &run_up {<<: *day, kind: run_up, end: 2015-03-18 06:00}
  hour: &hour {group: north, start: 2015-03-18 12:00, end: 2015-03-18 13:00}
scenarios:
  - name: Each rise of the minimum falls in one class
    working: >-
      G1's agreed minimum is 85 and G2's is 80. G1 declares 90 by X-4, 100 by X-2, 115 by n-4, and 135 an hour
      before noon. An outage of 30 met X-2, and one of 7 was reported an hour before noon.
    given:
      planned_minimums: [{<<: *day, minimum_mw: 85}]
      minimum_notices:
        - {<<: *day, minimum_mw: 90, received_at: 2015-03-13}
        - *late
        - {<<: *day, minimum_mw: 115, received_at: 2015-03-17 12:00}
        - {<<: *day, minimum_mw: 135, start: 2015-03-18 12:00, received_at: 2015-03-18 11:00}
      outages:
        - {<<: *day, unit: G2, kind: urgent, reduction_mw: 30, requested_at: 2015-03-16 12:00, noticed_at: 2015-03-16 12:00}
        - {<<: *day, kind: urgent, reduction_mw: 7, start: 2015-03-18 12:00, requested_at: 2015-03-18 11:00}
      group_outputs: [{<<: *hour, schedule_mw: 300, metered_mw: 300}]
    expect:
      - {<<: *noon, figure: planned_min_mw, value: 165, rule: 5.2.5/a}
      - {<<: *noon, figure: min_at_x4_mw, value: 170, rule: 5.4.2/47}
      - {<<: *noon, figure: early_raised_minimum_mw, value: 5, rule: 5.4.2/47}
      - {<<: *noon, figure: min_at_x2_mw, value: 180, rule: 5.4.2/49}
      - {<<: *noon, figure: min_at_n4_mw, value: 195, rule: 5.4.2/50}
      - {<<: *noon, figure: actual_min_mw, value: 215, rule: 5.6/57}
      - {<<: *noon, figure: actual_min_mw, step: declared_minimum_mw, value: 135, rule: 5.6.2/g}
      - {<<: *noon, figure: unannounced_raised_minimum_mw, value: 20, rule: 5.6.2/61}
      - {<<: *noon, figure: unannounced_parameter_change_mw, value: 27, rule: 5.6.2/59}
      - {<<: *noon, figure: delivery_deviation_mw, value: 27, rule: 5.7/64}
      - {<<: *noon, figure: late_notice_total_mw, value: 40, rule: 5.4.3/52.1}
      - {<<: *noon, figure: intraday_notice_total_mw, value: 15, rule: 5.4.3/52.2}
      - {figure: intraday_notice_total_mw, at: 2015-03-18 15:00, value: 42, rule: 5.4.3/52.2}
      - {figure: hours, of: unannounced_raised_minimum, value: 3}
  - name: A load below the stated minimum shows that the rise was less
    working: The minimum is 120 + 80, but the group ran at 170, and 170 - 160 = 10.
    given:
      minimum_notices: [{<<: *day, minimum_mw: 120}]
      group_outputs: [{<<: *hour, schedule_mw: 170, metered_mw: 170}]
    expect:
      - {<<: *noon, figure: actual_min_mw, value: 170, rule: 5.6/57}
      - {<<: *noon, figure: unannounced_raised_minimum_mw, value: 10, rule: 5.6.2/61}
  - name: A non-block unit has no ladder of the minimum
    working: The formulas are for block units.
    given: {units: [{<<: *unit, is_block: no}], minimum_notices: [*late]}
    expect: [{figure: hours, of: late_raised_minimum, value: 0}]
  - name: A unit that the day-ahead schedule switches off leaves the minimum
    working: Only G2's 80 remain, so G1's rise is not recorded.
    given: {minimum_notices: [*late], commitments: [{<<: *day, stage: day_ahead, state: off_line, asked_by: owner}]}
    expect:
      - {<<: *noon, figure: min_at_x2_mw, step: rebased_min_mw, value: 80, rule: 5.4.2/a}
      - {figure: hours, of: late_raised_minimum, value: 0}
  - name: A unit run at the owner's wish has a planned minimum of zero
    working: All of its declared 100 is a late rise, and none of it is counted again at n-4.
    given: {minimum_notices: [*late], commitments: [{<<: *day, stage: day_ahead, state: on_line, asked_by: owner}]}
    expect:
      - {<<: *noon, figure: late_raised_minimum_mw, step: rebased_min_mw, value: 80, rule: 5.4.2/a}
      - {<<: *noon, figure: late_raised_minimum_mw, value: 100, rule: 5.4.2/49}
      - {figure: hours, of: intraday_raised_minimum, value: 0}
  - name: A combined-cycle turbine that the owner adds is deducted at its declared minimum
    working: 160 - 25 are planned, so the turbine's 25 are a late rise.
    given: {commitments: [{<<: *day, stage: day_ahead, state: on_line, asked_by: owner, turbine_minimum_mw: 25}]}
    expect:
      - {<<: *noon, figure: late_raised_minimum_mw, step: rebased_min_mw, value: 135, rule: 5.4.2/a}
      - {<<: *noon, figure: late_raised_minimum_mw, value: 25}
  - name: At n-4 the levels are those of the units really on line
    working: G2 has tripped, which leaves G1's 100 of X-2.
    given: {minimum_notices: [*late], outages: [{<<: *day, unit: G2, kind: emergency}]}
    expect:
      - {<<: *noon, figure: min_at_x2_mw, value: 180}
      - {<<: *noon, figure: min_at_n4_mw, step: rebased_min_mw, value: 100, rule: 5.4.2/c}
  - name: A unit that the owner starts within the day counts with its whole minimum
    working: G2 was not committed, so its 80 are an intraday rise.
    given:
      commitments:
        - {<<: *day, unit: G2, stage: commitment, state: off_line}
        - {<<: *day, unit: G2, stage: intraday, state: on_line, asked_by: owner}
    expect:
      - {<<: *noon, figure: intraday_raised_minimum_mw, value: 80, rule: 5.4.2/50}
      - {<<: *noon, figure: intraday_raised_minimum_mw, step: units_changed_by, value: owner, rule: 5.4.2/d}
  - name: If the operator swaps the units, only the excess over the plan counts
    working: G2 replaces G1, and declares 95 against its planned 80.
    given:
      commitments: *swapped
      minimum_notices: &swapped_in [{<<: *day, unit: G2, minimum_mw: 95, received_at: 2015-03-17 12:00}]
    expect:
      - {<<: *noon, figure: intraday_raised_minimum_mw, value: 15}
      - {<<: *noon, figure: intraday_raised_minimum_mw, step: units_changed_by, about: {totals_hold: "false"}, value: operator, rule: 5.4.2/d}
  - name: And nothing, if the agreed total holds
    working: G1's agreed minimum was 95, so the total is as it was.
    given: {commitments: *swapped, minimum_notices: *swapped_in, planned_minimums: [{<<: *day, minimum_mw: 95}]}
    expect:
      - {<<: *noon, figure: intraday_raised_minimum_mw, step: units_changed_by, about: {totals_hold: "true"}, value: operator, rule: 5.4.2/d}
      - {figure: hours, of: intraday_raised_minimum, value: 0}
      - {figure: hours, of: unannounced_raised_minimum, value: 0}
  - name: A start 12 hours early is free when the plant starts two units
    working: Both are committed from noon. G1's rise counts only from then, for 12 hours.
    given: {minimum_notices: [*late], commitments: [*early_start, *committed, {<<: *committed, unit: G2}]}
    expect:
      - {figure: late_raised_minimum_mw, at: 2015-03-18 06:00, step: late_rise_is_free, value: "true", rule: 5.4.2/b}
      - {figure: hours, of: late_raised_minimum, value: 12}
  - name: A start 13 hours early is not
    working: All 24 hours count.
    given:
      minimum_notices: [*late]
      commitments: [*early_start, {<<: *committed, start: 2015-03-18 13:00}, {<<: *committed, unit: G2}]
    expect: [{figure: hours, of: late_raised_minimum, value: 24}]
  - name: Nor is the early start of a lone unit
    working: All 24 hours count.
    given: {minimum_notices: [*late], commitments: [*early_start, *committed]}
    expect: [{figure: hours, of: late_raised_minimum, value: 24}]
  - name: No late rise is recorded during an agreed run-up
    working: 24 - 6 hours.
    given: {minimum_notices: [*late], unit_transitions: [*run_up]}
    expect:
      - {figure: late_raised_minimum_mw, at: 2015-03-18, step: late_rise_is_free, value: "true", rule: 5.4.2/b}
      - {figure: hours, of: late_raised_minimum, value: 18}
  - name: A rise that a start needs is free at every gate, while the start lasts
    working: The intraday rise counts for 24 - 6 hours.
    given: {minimum_notices: [{<<: *late, received_at: 2015-03-17 12:00, needed_for_start: yes}], unit_transitions: [*run_up]}
    expect:
      - {figure: intraday_raised_minimum_mw, at: 2015-03-18, step: rise_is_free, value: "true", rule: 5.4.2/e}
      - {figure: hours, of: intraday_raised_minimum, value: 18}
  - name: A rise within a test programme is free, and the rest is not
    working: The programme provides for 15 of the 20.
    given:
      minimum_notices: [*late]
      special_tests: [{<<: *day, of: equipment, programme_filed_on: 2015-02-02, requested_at: 2015-03-02, reduction_mw: 0, minimum_rise_mw: 15}]
    expect:
      - {<<: *noon, figure: late_raised_minimum_mw, value: 5}
      - {<<: *noon, figure: late_raised_minimum_mw, step: rise_is_free, value: "true", rule: 5.4.2/e}
  - name: A rise during tuning is free if it was noticed by X-2 10:00
    working: The tests ended on the 12th, and the overhaul was scheduled to the 20th.
    given:
      acceptance_tests: &tested [{unit: G1, start: 2015-03-10, scheduled_last_day: 2015-03-20}]
      minimum_notices: [{<<: *late, received_at: 2015-03-16 10:00}]
    expect:
      - {<<: *noon, figure: late_raised_minimum_mw, step: rise_is_free, value: "true", rule: 7.1/c}
      - {figure: hours, of: late_raised_minimum, value: 0}
  - name: A second later it is a late rise
    working: 20 MW for 24 hours.
    given: {acceptance_tests: *tested, minimum_notices: [{<<: *late, received_at: 2015-03-16 10:00:01}]}
    expect: [{figure: mwh, of: late_raised_minimum, value: 480}]
