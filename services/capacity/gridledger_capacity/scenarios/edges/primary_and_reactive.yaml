calculation: capacity_month
subject: north
period: 2015-04
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [&plant {code: plant, owner: owner, kind: thermal}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 300, droop_percent: 5}]
anchors:
  event: &event {area: ru, start: 2015-04-08 14:00, end: 2015-04-08 14:10, frequency_hz: 49.7}
  assessed: &assessed [{<<: *event, assessed_at: 2015-04-08 14:05}]
  own: &own {unit: G1, event_start: 2015-04-08 14:00}
  failed: &failed {<<: *own, initial_power_mw: 200, power_mw: 200, frequency_hz: 49.7}
  before: &before {asset: G1, at: 2015-04-08 13:59:30, seconds: 31, frequency_hz: 50, power_mw: 240}
  during: &during {asset: G1, at: 2015-04-08 14:04:45, seconds: 31, frequency_hz: 49.7, power_mw: 258}
  remote: &remote [{<<: *group, zone: non-price-1}]
  new_year_2016: &new_year_2016
    frequency_events: [{<<: *event, start: 2016-01-01 10:00, end: 2016-01-01 10:10}]
    primary_responses: [{<<: *failed, event_start: 2016-01-01 10:00}]
  first_instant: &first_instant {<<: *event, start: 2015-04-01, end: 2015-04-01 00:10}
  judged: &judged {figure: primary_response, of: G1}
  not_ready: &not_ready {figure: primary_control_not_ready_mw}
  command: &command {group: north, given_at: 2015-04-06 10:00, due_at: 2015-04-06 10:10}
  at_command: &at_command {asset: north, at: 2015-04-06 10:00}
  diagram: &diagram [{unit: G1, basis: base, diagram: [{active_mw: 200, min_mvar: -60, max_mvar: 140}, {active_mw: 400, min_mvar: -20, max_mvar: 60}]}]
scenarios:
  - name: An older VVER unit is judged from 1 January 2016
    working: Its exemption ended with 2015.
    period: 2016-01
    given: {<<: *new_year_2016, units: [{<<: *unit, reactor_type: vver, in_service_since: 2000-01-01}]}
    expect: [{<<: *judged, value: failed, rule: 2.4/a}]
  - name: In 2014 three failures are the limit outside the price zones
    working: All 300 MW are not ready.
    period: 2014-06
    given: {delivery_groups: *remote, primary_control_openings: [{unit: G1, month: 2014-06, failures: 3}]}
    expect: [{<<: *not_ready, value: 300}]
  - name: Two failures of 2014 do not reach the limit of their time
    working: It was three until 31 December.
    period: 2015-01
    given: {delivery_groups: *remote, primary_control_openings: [{unit: G1, month: 2015-01, failures: 2}]}
    expect: [{<<: *not_ready, value: 0}]
  - name: From 1 January 2015 the second failure does
    working: The unit is not ready from February.
    period: 2015-02
    given:
      delivery_groups: *remote
      primary_control_openings: [{unit: G1, month: 2015-01, failures: 1}]
      frequency_events: [{<<: *event, start: 2015-01-01 10:00, end: 2015-01-01 10:10}]
      primary_responses: [{<<: *failed, event_start: 2015-01-01 10:00}]
    expect: [{<<: *not_ready, value: 300}]
  - name: And from 1 January 2016 the first
    working: The unit is not ready from February.
    period: 2016-02
    given: {<<: *new_year_2016, delivery_groups: *remote}
    expect: [{<<: *not_ready, value: 300}]
  - name: A unit that opens as not ready stays so
    working: No test has been passed.
    given: {primary_control_openings: [{unit: G1, month: 2015-03, status: not_ready}]}
    expect: [{<<: *not_ready, value: 300}]
  - name: A passed test starts the count of failures anew
    working: Only April's failure is since the unit became ready.
    given:
      delivery_groups: *remote
      primary_control_openings: [{unit: G1, month: 2015-03, status: not_ready, failures: 1}]
      primary_control_entries: [{unit: G1, at: 2015-03-20, entry: test_passed}]
      frequency_events: [*event]
      primary_responses: [*failed]
    expect: [{figure: primary_control_failures, of: G1, value: 1}]
  - name: An event at the very start of an opening's month counts
    working: The response, assessed as the event ends, is 0 of 18 MW.
    given:
      primary_control_openings: [{unit: G1, month: 2015-04}]
      frequency_events: [*first_instant]
      primary_responses: [{<<: *failed, event_start: 2015-04-01, assessed_at: 2015-04-01 00:10}]
    expect: [{<<: *judged, value: failed}]
  - name: A unit that failed in March is not judged from April's first instant
    working: It is not ready from the next month.
    given:
      frequency_events: [{<<: *event, start: 2015-03-10 09:00, end: 2015-03-10 09:10}, *first_instant]
      primary_responses: [{<<: *failed, event_start: 2015-03-10 09:00}]
    expect: [{<<: *judged, absent: true}]
  - name: Nor is a unit in an event before it existed
    working: It was built on the 20th.
    given: {units: [{<<: *unit, valid_from: 2015-04-20}], frequency_events: [*event]}
    expect: [{<<: *judged, absent: true}]
  - name: A pause that ended with March is no part of April
    working: The unit is ready by default, with nothing to show.
    given: {primary_control_pauses: [&pause {unit: G1, kind: not_ready, start: 2015-03-20, end: 2015-04-01}]}
    expect: [{figure: primary_control_status, absent: true}]
  - name: One that ends in April's last second restores the month
    working: An agreed spell ends with no test.
    given: {primary_control_pauses: [{<<: *pause, end: 2015-04-30 23:59:59}]}
    expect: [{figure: primary_control_status, of: G1, value: ready, rule: 2.1/f}]
  - name: A unit at over 1% of its rating is on line
    working: 3.1 MW is more than a transducer's error on 300, and the unit gave nothing.
    given: {frequency_events: [*event], primary_responses: [{<<: *failed, initial_power_mw: 3.1, power_mw: 3.1}]}
    expect: [{<<: *judged, value: failed}]
  - name: No response fails, though the tolerance is as great as what is owed
    working: 200/5 x 0.05 = 2%, or 6 MW, are owed. A response needs the right sign.
    given: {frequency_events: [*event], primary_responses: [{<<: *failed, frequency_hz: 49.8}]}
    expect: [{<<: *judged, value: failed}]
  - name: A tolerance of over 100% is refused
    working: It is a share of rated power.
    settings: {response_tolerance_percent: "100.5"}
    refused: "100"
  - name: Ten seconds without a sample are allowed, whatever the shape
    working: The first sample is the window's tenth. The last, of 259 MW, is cited too.
    given:
      frequency_events: *assessed
      primary_responses: [{<<: *own, shape: adequate}]
      telemetry_readings:
        - {<<: *before, at: 2015-04-08 13:59:39}
        - {<<: *during, seconds: 30}
        - {<<: *during, at: 2015-04-08 14:05:15, seconds: 1, power_mw: 259}
    expect: [{<<: *judged, value: passed}, {<<: *judged, step: power_mw, value: 259}, {finding: sparse_telemetry, absent: true}]
  - name: Eleven are reported
    working: The first sample is the window's eleventh.
    given: {frequency_events: *assessed, telemetry_readings: [{<<: *before, at: 2015-04-08 13:59:40}, *during]}
    expect: [{finding: sparse_telemetry, about: {gap_seconds: "11"}, rule: 2.6/a}]
  - name: Bad telemetry is named as the cause
    working: The plant's own records must stand in for it.
    given: {frequency_events: *assessed, primary_responses: [{<<: *own, shape: bad_telemetry}]}
    expect:
      - finding: response_not_judged
        about: {cause: "its telemetry cannot be used, and no primary_response gives the plant's own records"}
  - name: And so is a moment that nobody chose
    working: The choice is the operator's.
    given: {frequency_events: [*event]}
    expect: [{finding: response_not_judged, about: {cause: the event has no assessed_at}}]
  - name: A plant's total owes nothing for another group's unit that is not ready
    working: G1 alone owes 200/5 x 0.15 = 6%, or 18 MW.
    given:
      delivery_groups: [*group, {<<: *group, code: south}]
      units: [*unit, {<<: *unit, code: S1, group: south}]
      primary_control_entries: [{unit: S1, at: 2015-03-01, entry: declared_not_ready}]
      frequency_events: *assessed
      telemetry_readings: [{<<: *before, asset: plant}, {<<: *during, asset: plant}]
    expect: [{<<: *judged, step: plant_required_mw, value: 18, rule: 2.2/g}]
  - name: A group's own monitoring comes before its plant's
    working: The group keeps 5 months.
    given:
      control_monitors:
        - {asset: north, watches: primary_at_plant, archive_months: 5}
        - {asset: plant, watches: primary_at_plant, archive_months: 6}
    expect: [{figure: monitoring_adequate, step: archive_months, value: 5}]
  - name: A change of reactive power is read from telemetry
    working: 46 - 10 = 36, which is 90% of 40.
    given:
      reactive_commands: [{<<: *command, ordered_mvar: 40}]
      telemetry_readings: [{<<: *at_command, reactive_mvar: 10}, {<<: *at_command, at: 2015-04-06 10:10, reactive_mvar: 46}]
    expect: [{figure: reactive_command, step: delivered_mvar, value: 36}, {figure: reactive_command, value: carried_out}]
  - name: A unit at the top of its diagram has used all its reserve
    working: At 300 MW the diagram ends at 100 Mvar.
    given:
      reactive_ranges: *diagram
      reactive_commands: [&voltage {<<: *command, target_kv: 230, voltage_kv: 225, active_mw: 300}]
      telemetry_readings: [{<<: *at_command, seconds: 601, reactive_mvar: 100}]
    expect: [{figure: reactive_command, step: reserve_used_percent, value: 100}]
  - name: And so has one at the bottom
    working: At 300 MW it ends at -40 Mvar.
    given:
      reactive_ranges: *diagram
      reactive_commands: [{<<: *voltage, voltage_kv: 235}]
      telemetry_readings: [{<<: *at_command, seconds: 601, reactive_mvar: -40}]
    expect: [{figure: reactive_command, step: reserve_used_percent, value: 100}]
  - name: Each diagram is read at its own unit's rating, and is flat beyond its last point
    working: G1's 300 MW lie past 250, where the range is 20 + 50.
    given:
      units: [*unit, {<<: *unit, code: G2, installed_mw: 100}]
      reactive_ranges:
        - unit: G1
          basis: base
          diagram: [{active_mw: 100, min_mvar: -60, max_mvar: 140}, {active_mw: 200, min_mvar: -40, max_mvar: 90}, {active_mw: 250, min_mvar: -20, max_mvar: 50}]
    expect: [{figure: unit_reactive_range_ratio, of: G1, step: rated_range_mvar, value: 70, rule: 3/a}]
