# 300 MW at 5% droop: Pr = 0.2 x 300 x 100 / (50 x 5) = 24 MW, so 120 MW per Hz. The tolerance is 3 MW.
calculation: fcr
subject: G1
period: 2024-09-14 10:00..2024-09-14 11:00
anchors:
  steps: &steps {format: steps, options: {unit: G1, start: 2024-09-14 10:00}}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5}]
scenarios:
  - name: A low frequency asks for more power
    working: -5 x 24 x -0.1 = 12 MW, and the unit gives it.
    files: [{<<: *steps, content: 3600 49.9 252 240}]
    expect:
      - {figure: verdict, value: provided, rule: 10/c}
      - {figure: verdict, step: reserve_mw, value: 24, rule: 10/a}
      - {figure: verdict, step: least_expected_mw, value: 12, rule: 10/a}
  - name: The deviation is capped at 0.2 Hz
    working: At 50.3 Hz the expected change is -5 x 24 x 0.2 = -24 MW, not -36.
    files: [{<<: *steps, content: 3600 50.3 216 240}]
    expect:
      - {figure: verdict, step: greatest_expected_mw, value: -24, rule: 10/a}
      - {figure: in_band_share, value: 1}
  - name: Exactly 0.02 Hz is outside the dead band
    working: -5 x 24 x 0.02 = -2.4 MW.
    files: [{<<: *steps, content: 3600 50.02 240 240}]
    expect: [{figure: verdict, step: least_expected_mw, value: -2.4, rule: 10/a}]
  - name: Just under 0.02 Hz nothing is expected
    working: The deviation counts as zero.
    files: [{<<: *steps, content: 3600 50.019999 240 240}]
    expect: [{figure: verdict, step: least_expected_mw, value: 0, rule: 10/a}]
  - name: By a setting, the deviation counts from the dead band's edge
    working: -5 x 24 x -0.08 = 9.6 MW.
    settings: {fcr_deviation: beyond_dead_band}
    files: [{<<: *steps, content: 3600 49.9 252 240}]
    expect: [{figure: verdict, step: least_expected_mw, value: 9.6, rule: 10/a}]
  - name: The band's edges are in band, and a watt past them is not
    working: The band is 252 ± 3 MW. 1000 + 1000 seconds lie on its edges.
    files: [{<<: *steps, content: "1000 49.9 249 240\n1000 49.9 255 240\n800 49.9 248.999999 240\n800 49.9 255.000001 240"}]
    expect:
      - {figure: verdict, step: in_band_seconds, value: 2000, rule: 10/b}
      - {figure: verdict, value: not_provided, rule: 10/c}
  - name: A unit has 30 seconds to answer, also across the hour's start
    working: >-
      The frequency falls 10 s before the hour. Its last 50 Hz is in the window of the first 30 low seconds,
      of which 20 lie in this hour.
    files:
      - format: steps
        options: {unit: G1, start: 2024-09-14 09:59}
        content: "50 50 240 240\n3610 49.9 240 240"
    expect: [{figure: verdict, step: in_band_seconds, value: 20, rule: 10/b}]
  - name: Exactly 60% of the seconds pass
    working: 2160 of 3600.
    files: [{<<: *steps, content: "2160 49.9 252 240\n1440 49.9 240 240"}]
    expect: [{figure: verdict, value: provided, rule: 10/c}, {figure: in_band_share, value: 0.6}]
  - name: A missing second is not in band
    working: 2159 of 3600 are in band, and the rest are missing.
    files: [{<<: *steps, content: "2159 49.9 252 240\n1441 - - -"}]
    expect:
      - {figure: verdict, value: not_provided, rule: 10/c}
      - {finding: missing_seconds, about: {count: "1441"}}
  - name: Exactly 0.05 Hz is not monitored
    working: The clause asks for more than 0.05 Hz.
    files: [{<<: *steps, content: 3600 49.95 240 240}]
    expect: [{figure: verdict, value: not_monitored, rule: 10/c}]
  - name: One sample beyond 0.05 Hz makes the hour monitored
    working: 6 MW are expected throughout, and the unit gives none.
    files: [{<<: *steps, content: "3599 49.95 240 240\n1 49.949999 240 240"}]
    expect: [{figure: verdict, value: not_provided, rule: 10/c}]
  - name: An hour with no telemetry has no share
    working: Unknown is not zero.
    expect: [{figure: verdict, value: no_data}, {figure: in_band_share, value: null}]
  - name: The band's edge at full activation is in band
    working: 240 - 24 - 3.
    files: [{<<: *steps, content: 3600 50.3 213 240}]
    expect: [{figure: in_band_share, value: 1}]
  - name: The explanation gives each stretch that is lost, and the second of the greatest deviation
    working: 100 s from 10:10 are out of band, and 50 s from 10:20 are missing. At 10:30 the frequency is lowest.
    files: [{<<: *steps, content: "600 49.9 252 240\n100 49.9 241 240\n500 49.9 252 240\n50 - - -\n550 49.9 252 240\n1 49.89 252 240\n1799 49.9 252 240"}]
    expect:
      - {figure: verdict, step: stretch_seconds, value: 100}
      - {figure: verdict, step: stretch_seconds, about: {at: "2024-09-14T10:20+03:00"}, value: 50}
      - {figure: verdict, step: in_band, about: {at: "2024-09-14T10:10+03:00"}, value: "false", rule: 10/b}
      - {figure: verdict, step: in_band, about: {at: "2024-09-14T10:30+03:00"}, value: "true", rule: 10/b}
      - {figure: verdict, step: greatest_deviation_hz, value: 0.11}
      - {figure: verdict, step: secondary_mw, absent: true}
  - name: A steady frequency tells nothing of the response
    working: There is no slope to fit.
    files: [{<<: *steps, content: 3600 50 240 240}]
    expect: [{figure: response, step: frequency_moved_enough, value: "false"}]
  - name: A sample of bad quality is missing, but only in its own block
    working: 600 s are bad, and a second file mends 100 of them.
    files:
      - {format: steps, options: {unit: G1, start: 2024-09-14 10:00, signals: [frequency_hz, power_mw, setpoint_mw, quality]}, content: "600 49.9 252 240 0\n3000 49.9 252 240 1"}
      - {format: steps, options: {unit: G1, start: 2024-09-14 10:01}, content: 100 49.9 252 240}
    expect: [{figure: verdict, step: missing_seconds, value: 500}]
  - name: A generator's negative power has the wrong sign
    working: It is below minus a fifth of rated.
    files: [{<<: *steps, content: 3600 50 -100 0}]
    expect: [{finding: opposite_sign}]
  - name: A frequency is compared with that of two neighbours
    working: Both are 11 mHz lower. The third is not asked.
    given:
      units:
        - &unit {code: G1, plant: plant, installed_mw: 300, droop_percent: 5}
        - {<<: *unit, code: G2}
        - {<<: *unit, code: G3}
        - {<<: *unit, code: G4}
    files:
      - {<<: *steps, content: 200 50.011 240 240}
      - {format: steps, options: {unit: G2, start: 2024-09-14 10:00}, content: 200 50 240 240}
      - {format: steps, options: {unit: G3, start: 2024-09-14 10:00}, content: 200 50 240 240}
      - {format: steps, options: {unit: G4, start: 2024-09-14 10:00}, content: 200 50.011 240 240}
    expect: [{finding: biased_frequency, about: {hz: "0.011", others: "G2, G3"}, rule: 14/c}]
