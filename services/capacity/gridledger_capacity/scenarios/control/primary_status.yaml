calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300, droop_percent: 5}
  march: &march {area: ru, start: 2015-03-10 09:00, end: 2015-03-10 09:05, frequency_hz: 49.7}
  april: &april {area: ru, start: 2015-04-10 09:00, end: 2015-04-10 09:05, frequency_hz: 49.7}
  failed_in_march: &failed_in_march {unit: S1, event_start: 2015-03-10 09:00, initial_power_mw: 200, power_mw: 200, frequency_hz: 49.7}
  failed_in_april: &failed_in_april {<<: *failed_in_march, event_start: 2015-04-10 09:00}
  remote: &remote [{code: south, plant: plant, zone: non-price-1}]
  small_events: &small_events
    - {area: ru, start: 2014-04-30 09:00, end: 2014-04-30 09:05, frequency_hz: 49.85}
    - {area: ru, start: 2014-05-01 09:00, end: 2014-05-01 09:05, frequency_hz: 49.85}
    - {area: ru, start: 2014-11-03 09:00, end: 2014-11-03 09:05, frequency_hz: 50.1}
    - {area: ru, start: 2015-04-03 09:00, end: 2015-04-03 09:05, frequency_hz: 49.88}
  status: &status {figure: primary_control_status, of: S1}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [*unit]
scenarios:
  - name: A modernised unit is not ready until it is tested
    working: No test follows the modernisation.
    given:
      primary_control_entries: [{unit: S1, at: 2015-02-01, entry: modernised}]
    expect:
      - {<<: *status, value: not_ready, rule: 2.1/a}
      - {figure: primary_control_not_ready_mw, value: 300, rule: 2.4/c}
  - name: A test in the month restores readiness for all of it, and earlier events are not scored
    working: The event of the 10th comes before the test of the 20th.
    given:
      primary_control_entries: [{unit: S1, at: 2015-02-01, entry: check_failed}, {unit: S1, at: 2015-04-20, entry: test_passed}]
      frequency_events: [*april]
      primary_responses: [*failed_in_april]
    expect:
      - {<<: *status, value: ready, rule: 2.1/f}
      - {figure: primary_control_not_ready_mw, value: 0}
      - {figure: primary_control_failed_mw, value: 0}
  - name: Incapable reactors are in neither sum
    working: An RBMK unit, and in 2015 a VVER unit from before 2009. One from 2009 is ready.
    given:
      plants: [{code: plant, owner: owner, kind: nuclear}]
      units: &reactors
        - {<<: *unit, reactor_type: rbmk}
        - {<<: *unit, code: S2, reactor_type: vver, in_service_since: 2008-12-31}
        - {<<: *unit, code: S3, reactor_type: vver, in_service_since: 2009-01-01}
      frequency_events: [*april]
      primary_responses: [*failed_in_april, {<<: *failed_in_april, unit: S2}, {<<: *failed_in_april, unit: S3}]
    expect:
      - {<<: *status, value: incapable, rule: 2.1/b}
      - {<<: *status, of: S2, value: incapable, rule: 2.1/b}
      - {<<: *status, of: S3, value: ready, rule: 2.1/a}
      - {figure: primary_control_not_ready_mw, value: 0}
      - {figure: primary_control_failed_mw, value: 300}
  - name: From 2016 an older VVER unit must take part
    working: Its exemption ran to 1 January 2016.
    period: 2016-01
    given:
      units: *reactors
      frequency_events: [{<<: *april, start: 2016-01-10 09:00, end: 2016-01-10 09:05}]
      primary_responses: [{<<: *failed_in_april, unit: S2, event_start: 2016-01-10 09:00}]
    expect: [{figure: primary_control_flag, of: S2, value: 0}]
  - name: A back-pressure turbine is not ready unless it has passed a test
    working: S1 is of type ПР and untested; S2 is of type Р, typed in Latin; S3 has passed; S4 is of type ПТ.
    given:
      units: [{<<: *unit, turbine_type: ПР}, {<<: *unit, code: S2, turbine_type: P-50}, {<<: *unit, code: S3, turbine_type: ТР}, {<<: *unit, code: S4, turbine_type: ПТ}]
      primary_control_entries: [{unit: S3, at: 2012-06-01, entry: test_passed}]
    expect:
      - {<<: *status, value: not_ready, rule: 2.1/c}
      - {figure: primary_control_not_ready_mw, value: 600}
  - name: An agreed spell of not being ready ends with no test
    working: S1's spell ends in the month. S2's covers its end.
    given:
      units: [*unit, {<<: *unit, code: S2, installed_mw: 100}]
      primary_control_pauses:
        - {unit: S1, kind: not_ready, start: 2015-03-01, end: 2015-04-25}
        - {unit: S2, kind: not_ready, start: 2015-04-25, end: 2015-05-05}
    expect:
      - {<<: *status, value: ready, rule: 2.1/f}
      - {<<: *status, of: S2, value: not_ready, rule: 2.1/c}
      - {figure: primary_control_not_ready_mw, value: 100}
  - name: In a price zone one failure makes a unit not ready from the next month
    working: It failed in March, and a test without an expert's opinion does not restore it.
    given:
      frequency_events: [*march]
      primary_responses: [*failed_in_march]
      primary_control_entries: [{unit: S1, at: 2015-04-02, entry: test_passed}]
    expect:
      - {<<: *status, value: not_ready, rule: 2.1/d}
      - {figure: primary_control_not_ready_mw, value: 300}
      - {figure: primary_control_failed_mw, value: 0}
  - name: A test with an expert's opinion restores a unit that failed
    working: The count starts again.
    given:
      frequency_events: [*march]
      primary_responses: [*failed_in_march]
      primary_control_entries: [{unit: S1, at: 2015-04-02, entry: test_passed, expert_opinion: true}]
    expect:
      - {<<: *status, value: ready, rule: 2.1/f}
      - {figure: primary_control_failures, of: S1, value: 0}
  - name: Outside the price zones one failure in 2015 leaves a unit ready
    working: The limit for 2015 is 2. The second failure, in April, takes effect in May.
    given:
      delivery_groups: *remote
      frequency_events: [*march, *april]
      primary_responses: [*failed_in_march, *failed_in_april]
    expect:
      - {<<: *status, value: ready}
      - {figure: primary_control_failures, of: S1, value: 2, rule: 2.1/d}
      - {figure: primary_control_failed_mw, value: 300}
  - name: A failure is counted under the limit of the zone that the group was in
    working: In March the group was outside the price zones, where it took two failures in 2015.
    given:
      delivery_groups:
        - {code: south, plant: plant, zone: non-price-1, valid_to: 2015-04-01}
        - {code: south, plant: plant, zone: price-1, valid_from: 2015-04-01}
      frequency_events: [*march]
      primary_responses: [*failed_in_march]
    expect:
      - {<<: *status, value: ready}
      - {figure: primary_control_failures, of: S1, value: 1}
  - name: The opening count is carried on, and hides what came before it
    working: One failure is carried into March, and March's makes 2.
    given:
      delivery_groups: *remote
      primary_control_openings: [{unit: S1, month: 2015-03, failures: 1}]
      frequency_events: [{<<: *march, start: 2015-02-10 09:00, end: 2015-02-10 09:05}, *march]
      primary_responses: [{<<: *failed_in_march, event_start: 2015-02-10 09:00}, *failed_in_march]
    expect:
      - {<<: *status, value: not_ready, rule: 2.1/d}
      - {figure: primary_control_failures, of: S1, value: 2}
  - name: In 2014 it took three failures outside the price zones
    working: Two are carried in, and the limit is 3.
    period: 2014-12
    given:
      delivery_groups: *remote
      primary_control_openings: [{unit: S1, month: 2014-12, failures: 2}]
    expect: [{<<: *status, value: ready}]
  - name: No response in two of a year's three small events is ground for a check
    working: The year runs from May 2014. 2 of 3 is over half.
    settings: {sufficient_small_events: 3}
    given:
      frequency_events: *small_events
      primary_responses:
        - {unit: S1, event_start: 2014-04-30 09:00, shape: adequate}
        - {unit: S1, event_start: 2014-05-01 09:00, shape: none}
        - {unit: S1, event_start: 2014-11-03 09:00, shape: opposite}
        - {unit: S1, event_start: 2015-04-03 09:00, shape: adequate}
    expect:
      - {figure: non_response_percent, of: S1, value: 200/3, rule: 2.1/e}
      - {finding: systematic_non_response, rule: 2.1/e}
      - {figure: primary_control_not_ready_mw, value: 0}
  - name: Exactly half is not systematic
    working: An event with bad telemetry is outside the sample, which leaves 1 of 2.
    settings: {sufficient_small_events: 2}
    given:
      frequency_events: *small_events
      primary_responses:
        - {unit: S1, event_start: 2014-05-01 09:00, shape: none}
        - {unit: S1, event_start: 2014-11-03 09:00, shape: bad_telemetry}
        - {unit: S1, event_start: 2015-04-03 09:00, shape: adequate}
    expect:
      - {figure: non_response_percent, of: S1, value: 50}
      - {finding: systematic_non_response, absent: true}
  - name: The operator's finding of systematic non-response makes a unit not ready
    working: The check that followed went against the unit.
    given:
      primary_control_entries: [{unit: S1, at: 2015-04-14, entry: systematic_non_response}]
    expect: [{<<: *status, value: not_ready, rule: 2.1/e}]
  - name: Monitoring that is exactly as good as required
    working: Each value is the printed bound.
    given:
      control_monitors:
        - &at_plant {asset: plant, watches: primary_at_plant, frequency_error_hz: 0.05, power_error_percent: 0.5, transformer_error_percent: 0.5,
           power_update_seconds: 1, power_step_percent: 0.1, archive_months: 3, event_archive_months: 12}
        - &at_operator {asset: plant, watches: primary_at_operator, frequency_error_hz: 0.002, frequency_update_seconds: 10, power_step_percent: 0.1,
           power_update_seconds: 10, archive_months: 3, event_archive_months: 36}
        - &manual {asset: plant, watches: manual_secondary, power_error_percent: 1, power_update_seconds: 10, display_step_seconds: 5,
           frame_minutes: 40, archive_months: 1, event_archive_months: 12}
        - &automatic {asset: plant, watches: automatic_secondary, frequency_error_hz: 0.001, frequency_update_seconds: 1, power_error_percent: 1,
           power_update_seconds: 2, display_step_seconds: 3, frame_minutes: 10, archive_months: 1, event_archive_months: 36}
    expect:
      - {figure: monitoring_adequate, of: primary_at_plant, value: "true", rule: 2.5/a}
      - {figure: monitoring_adequate, of: primary_at_operator, value: "true", rule: 2.6/a}
      - {figure: monitoring_adequate, of: manual_secondary, value: "true", rule: 4.1/a}
      - {figure: monitoring_adequate, of: automatic_secondary, value: "true", rule: 4.2/a}
      - {finding: poor_monitoring, absent: true}
  - name: Monitoring that falls just short is a finding
    working: Each has one value past its bound, or missing.
    given:
      control_monitors:
        - {<<: *at_plant, frequency_error_hz: 0.051}
        - {<<: *at_operator, event_archive_months: 35}
        - {<<: *manual, frame_minutes: 41}
        - {<<: *automatic, power_update_seconds: null}
    expect:
      - {finding: poor_monitoring, about: {faults: frequency_error_hz is over 0.05}, rule: 2.5/a}
      - {finding: poor_monitoring, about: {faults: event_archive_months is under 36}, rule: 2.6/a}
      - {finding: poor_monitoring, about: {faults: frame_minutes is over 40}, rule: 4.1/a}
      - {finding: poor_monitoring, about: {faults: power_update_seconds is not given}, rule: 4.2/a}
