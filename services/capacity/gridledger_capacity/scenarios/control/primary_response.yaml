calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.05}
  event: &event {area: ru, start: 2015-04-08 14:00, end: 2015-04-08 14:10, frequency_hz: 49.7, assessed_at: 2015-04-08 14:05}
  before: &before {asset: S1, at: 2015-04-08 13:59:30, seconds: 31, frequency_hz: 50, power_mw: 240}
  during: &during {asset: S1, at: 2015-04-08 14:04:45, seconds: 31, frequency_hz: 49.7, power_mw: 262}
  own: &own {unit: S1, event_start: 2015-04-08 14:00}
  judged: &judged {figure: primary_response, of: S1}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [*unit]
  frequency_events: [*event]
  telemetry_readings: [*before, *during]
scenarios:
  - name: A 300 MW unit owes 30 MW at an effective 0.25 Hz, and gives 22
    working: >-
      49.70 - 50 = -0.30, less the band of 0.05 is -0.25 Hz. 200/5 x 0.25 = 10%, or 30 MW. 262 - 240 = 22 is short
      by 8, and 2% of 300 is 6. Any insensitivity up to 0.15 Hz leaves 0.15 to 0.30 Hz.
    expect:
      - {<<: *judged, value: failed, rule: 2.4/a}
      - {<<: *judged, step: event_class, value: by_number, rule: 2.2/b}
      - {<<: *judged, step: assessed_at, value: "2015-04-08T14:05:00+03:00", rule: 2.2/c}
      - {<<: *judged, step: frequency_deviation_hz, value: -0.3, rule: 2.5/11}
      - {<<: *judged, step: effective_deviation_hz, value: -0.25, rule: 2.2/a}
      - {<<: *judged, step: required_percent, value: 10, rule: 2.2/3}
      - {<<: *judged, step: required_mw, value: 30, rule: 2.2/2}
      - {<<: *judged, step: actual_mw, value: 22, rule: 2.2/1}
      - {<<: *judged, step: tolerance_mw, value: 6, rule: 2.2/e}
      - {figure: primary_control_flag, of: S1, value: 0, rule: 2.4/a}
      - {figure: primary_control_failed_mw, value: 300, rule: 2.4/b}
      - {figure: primary_control_not_ready_mw, value: 0}
      - {finding: sparse_telemetry, absent: true}
  - name: A response that is short by exactly the tolerance passes
    working: 264 - 240 = 24 is short of 30 by 6.
    given:
      telemetry_readings: [*before, {<<: *during, power_mw: 264}]
    expect:
      - {<<: *judged, step: response_enough, value: "true", rule: 2.2/e}
      - {figure: primary_control_flag, of: S1, value: 1, rule: 2.4/a}
      - {figure: primary_control_failed_mw, value: 0}
  - name: A narrower tolerance fails the same response
    working: 1% of 300 is 3, and the response is short by 6.
    settings: {response_tolerance_percent: 1}
    given:
      telemetry_readings: [*before, {<<: *during, power_mw: 264}]
    expect: [{<<: *judged, value: failed}]
  - name: A dynamic factor of 0.5 halves what is owed
    working: 30 x 0.5 = 15, and 22 is more.
    given:
      frequency_events: [{<<: *event, dynamic_factor: 0.5}]
    expect:
      - {<<: *judged, step: required_mw, value: 15, rule: 2.2/2}
      - {<<: *judged, value: passed}
  - name: A rise of frequency asks for less power, so more fails
    working: 50.30 Hz is an effective +0.25, so -30 MW. The unit gave +40.
    given:
      frequency_events: [{<<: *event, frequency_hz: 50.3}]
      telemetry_readings: [*before, {<<: *during, frequency_hz: 50.3, power_mw: 280}]
    expect:
      - {<<: *judged, step: required_mw, value: -30, rule: 2.2/2}
      - {<<: *judged, value: failed}
  - name: With no power controller the droop is 6% and the band 0.15 Hz
    working: 49.60 Hz is an effective -0.25. 100/6 x 300/50 x 0.25 = 25 MW.
    given:
      units: [{<<: *unit, has_power_controller: false}]
      frequency_events: [{<<: *event, frequency_hz: 49.6}]
      telemetry_readings: [*before, {<<: *during, frequency_hz: 49.6}]
    expect:
      - {<<: *judged, step: droop_percent, value: 6, rule: 2.2/f}
      - {<<: *judged, step: required_mw, value: 25}
  - name: At 0.4 Hz a sound unit shows 10 to 16%, and a band over 0.15 Hz earns nothing
    working: 0.40 - 0.15 = 0.25 and 0.40 Hz, each times 200/5. The registered band of 0.3 Hz is cut to 0.15.
    given:
      units: [{<<: *unit, dead_band_hz: 0.3}]
      frequency_events: [{<<: *event, frequency_hz: 49.6}]
      telemetry_readings: [*before, {<<: *during, frequency_hz: 49.6}]
    expect:
      - {<<: *judged, step: band_hz, value: 0.15, rule: 2.2/4}
      - {<<: *judged, step: least_effective_hz, value: 0.25, rule: 2.2/9}
      - {<<: *judged, step: most_effective_hz, value: 0.4, rule: 2.2/9}
      - {<<: *judged, step: least_response_percent, value: 10, rule: 2.2/10}
      - {<<: *judged, step: most_response_percent, value: 16, rule: 2.2/10}
  - name: Exactly 0.2 Hz is scored, and does not count toward the loss of status
    working: The range is 0.05 to 0.20 Hz, or 2 to 8%. An effective 0.15 Hz asks for 18 MW, and 1 is given.
    given:
      frequency_events: [{<<: *event, frequency_hz: 49.8}]
      telemetry_readings: [*before, {<<: *during, frequency_hz: 49.8, power_mw: 241}]
    expect:
      - {<<: *judged, step: least_effective_hz, value: 0.05, rule: 2.2/7}
      - {<<: *judged, step: least_response_percent, value: 2, rule: 2.2/8}
      - {<<: *judged, step: most_response_percent, value: 8, rule: 2.2/8}
      - {<<: *judged, step: required_percent, value: 6, rule: 2.2/3}
      - {<<: *judged, value: failed}
      - {figure: primary_control_failures, of: S1, value: 0, rule: 2.1/d}
  - name: An event of 0.15 Hz is judged by its shape only
    working: The effective deviation may be anything from 0 to 0.15 Hz, so the response from 0 to 6%.
    given:
      frequency_events: [{<<: *event, frequency_hz: 49.85}]
      primary_responses: [{<<: *own, shape: sagging}]
    expect:
      - {<<: *judged, value: not_scored, rule: 2.2/b}
      - {<<: *judged, step: shape, value: sagging, rule: 2.3/a}
      - {<<: *judged, step: least_effective_hz, value: 0, rule: 2.2/5}
      - {<<: *judged, step: most_response_percent, value: 6, rule: 2.2/6}
      - {figure: primary_control_flag, of: S1, value: 1}
  - name: Means take the samples on the windows' edges, and none beyond
    working: Before, (230 + 250)/2 = 240. Around the moment, (260 + 280)/2 = 270. The samples are 30 s apart.
    given:
      telemetry_readings:
        - {asset: S1, at: 2015-04-08 13:59:29, power_mw: 100}
        - {asset: S1, at: 2015-04-08 13:59:30, power_mw: 230}
        - {asset: S1, at: 2015-04-08 14:00:00, power_mw: 250}
        - {asset: S1, at: 2015-04-08 14:00:01, power_mw: 100}
        - {asset: S1, at: 2015-04-08 14:04:44, power_mw: 100, frequency_hz: 49}
        - {asset: S1, at: 2015-04-08 14:04:45, power_mw: 260, frequency_hz: 49.69}
        - {asset: S1, at: 2015-04-08 14:05:15, power_mw: 280, frequency_hz: 49.71}
        - {asset: S1, at: 2015-04-08 14:05:16, power_mw: 100, frequency_hz: 49}
    expect:
      - {<<: *judged, step: mean_initial_power_mw, value: 240, rule: 2.2/d}
      - {<<: *judged, step: mean_power_mw, value: 270, rule: 2.2/d}
      - {<<: *judged, step: mean_frequency_hz, value: 49.7, rule: 2.2/d}
      - {finding: sparse_telemetry, about: {gap_seconds: 30}, rule: 2.6/a}
  - name: With the plant's total only, the units that are ready and on line are summed
    working: >-
      S1 owes 30 and S2, of another group, 20. S3 is in reserve and S4 is not ready. 440 - 400 = 40 is short of 50
      by 10, which is 2% of 500.
    given:
      delivery_groups: [{code: south, plant: plant, zone: price-1}, {code: west, plant: plant, zone: price-1}]
      units: [*unit, {<<: *unit, code: S2, group: west, installed_mw: 200}, {<<: *unit, code: S3, group: west}, {<<: *unit, code: S4, turbine_type: Р}]
      cold_reserves: [{unit: S3, start: 2015-04-01, end: 2015-05-01}]
      telemetry_readings: [{<<: *before, asset: plant, power_mw: 400}, {<<: *during, asset: plant, power_mw: 440}]
    expect:
      - {<<: *judged, step: plant_required_mw, value: 50, rule: 2.2/g}
      - {<<: *judged, value: passed}
  - name: During agreed repair of telemetry the plant's own records serve
    working: The telemetry's 22 MW is set aside. 268 - 240 = 28 is short of 30 by 2.
    given:
      primary_control_pauses: [{unit: S1, kind: telemetry_repair, start: 2015-04-08, end: 2015-04-09}]
      primary_responses: [{<<: *own, initial_power_mw: 240, power_mw: 268, frequency_hz: 49.7}]
    expect:
      - {<<: *judged, step: source, value: plant_monitoring, rule: 2.2/g}
      - {<<: *judged, step: actual_mw, value: 28, rule: 2.5/12}
      - {<<: *judged, value: passed}
  - name: The plant's own records are held against its template
    working: 28 is short of the template's 35 by 7, over the tolerance of 6.
    given:
      telemetry_readings: []
      primary_responses: [{<<: *own, initial_power_mw: 240, power_mw: 268, frequency_hz: 49.7, template_mw: 35}]
    expect: [{<<: *judged, value: failed}]
  - name: Agreed work on the controls excuses an event, and keeps the status
    working: The 22 MW would fail, but the work covers the event and the month's end.
    given:
      primary_control_pauses: [{unit: S1, kind: maintenance, start: 2015-04-08, end: 2015-05-03}]
    expect:
      - {<<: *judged, value: excused, rule: 2.1/g}
      - {figure: primary_control_status, of: S1, value: ready, rule: 2.1/g}
      - {figure: primary_control_failed_mw, value: 0}
  - name: A unit with no reserve left is excused
    working: The operator labels the response "no reserve".
    given:
      primary_responses: [{<<: *own, shape: no_reserve}]
    expect: [{<<: *judged, value: excused, rule: 2.3/a}]
  - name: The operator's verdict overrides the measurement
    working: The 22 MW would fail.
    given:
      primary_responses: [{<<: *own, verdict: passed, note: The transducer read low.}]
    expect: [{figure: primary_control_failed_mw, value: 0}]
  - name: A unit that is off line keeps its flag
    working: It is in cold reserve during the event.
    given:
      telemetry_readings: []
      cold_reserves: [{unit: S1, start: 2015-04-08, end: 2015-04-09}]
    expect:
      - {<<: *judged, value: off_line, rule: 2.4/a}
      - {finding: response_not_judged, absent: true}
  - name: A stopped unit's telemetry need not read exactly zero
    working: 3 MW is 1% of 300, the accuracy of measurement.
    given:
      telemetry_readings: [{<<: *before, power_mw: -3}, {<<: *during, power_mw: 0.2}]
    expect: [{<<: *judged, value: off_line, rule: 2.4/a}]
  - name: A running unit with no telemetry is a finding, not a failure
    working: No failure was recorded, and nothing shows that there was none.
    given:
      telemetry_readings: []
    expect:
      - {<<: *judged, value: not_judged}
      - {finding: response_not_judged, at: 2015-04-08 14:00, rule: 2.4/a}
  - name: A response to no event is refused
    working: The event starts at 14:00.
    given:
      primary_responses: [{unit: S1, event_start: 2015-04-08 14:01, shape: none}]
    refused: no frequency_event starts then
