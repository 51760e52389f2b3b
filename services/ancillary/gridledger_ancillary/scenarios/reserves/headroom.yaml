# 300 MW on line, so 5% is 15 MW. The schedule runs from 150 to 300 MW.
calculation: reserves
subject: PU
period: 2024-09-14 10:00..2024-09-14 11:00
anchors:
  hour: &hour {providing_unit: PU, start: 2024-09-14 10:00, end: 2024-09-14 11:00}
  day: &day {providing_unit: PU, start: 2024-09-14 00:00, end: 2024-09-15 00:00}
  power: &power {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw]}}
  up: &up {<<: *hour, product: P, reserve: mfrr, up_mw: 60}
  both: &both {<<: *hour, product: P, reserve: fcr, up_mw: 20, down_mw: 20}
  activation: &activation {providing_unit: PU, mode: direct, change_mw: 10}
  member: &member {format: steps, options: {unit: G1, start: 2024-09-14 10:00}}
  second: &second {format: steps, options: {unit: G2, start: 2024-09-14 10:00}}
  with_droop: &with_droop {unit: G1, start: 2024-09-14 10:00, signals: [frequency_hz, power_mw, setpoint_mw, droop_percent, dead_band_hz]}
  two: &two
    - {code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}
    - {code: G2, plant: plant, providing_unit: PU, installed_mw: 100, droop_percent: 5}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [*up]
scenarios:
  - name: Upward headroom that exactly holds the reserve
    working: 300 - 255 + 15 = 60.
    files: [{<<: *power, content: 3600 255}]
    expect:
      - {figure: verdict, step: room_mw, value: 60, rule: 9/a}
      - {figure: verdict, value: provided, rule: 8/g}
      - {figure: verdict, step: activated, value: "false", rule: 12/b}
  - name: One real-time unit a watt short voids the period
    working: 300 - 255.000001 + 15 is under 60 from 10:30 to 10:45, although the hour's mean leaves room.
    files: [{<<: *power, content: "1800 200\n900 255.000001\n900 200"}]
    expect:
      - {figure: verdict, step: headroom_up, about: {start: "2024-09-14T10:30+03:00"}, value: "false", rule: 9/a}
      - {figure: verdict, value: not_provided, rule: 8/a}
      - {figure: reasons, value: headroom_up}
  - name: Downward headroom on its limit, and only the direction owed
    working: 195 - 150 + 15 = 60. No upward reserve is owed.
    given: {accepted_products: [{<<: *hour, product: P, reserve: rr, down_mw: 60}]}
    files: [{<<: *power, content: 3600 195}]
    expect:
      - {figure: verdict, step: headroom_down, value: "true", rule: 9/a}
      - {figure: verdict, step: headroom_up, absent: true}
      - {figure: verdict, value: provided}
  - name: Downward headroom a watt short
    working: 194.999999 - 150 + 15 is under 60.
    given: {accepted_products: [{<<: *hour, product: P, reserve: rr, down_mw: 60}]}
    files: [{<<: *power, content: 3600 194.999999}]
    expect: [{figure: verdict, step: headroom_down, value: "false", rule: 9/a}]
  - name: A real-time unit of an hour takes the hour's mean
    working: (200 + 300) / 2 = 250, and 300 - 250 + 15 = 65.
    settings: {real_time_unit_minutes: "60"}
    files: [{<<: *power, content: "1800 200\n1800 300"}]
    expect: [{figure: verdict, step: room_mw, value: 65, rule: 9/a}, {figure: verdict, value: provided}]
  - name: Settlement periods of half an hour
    working: Only the second half fails.
    settings: {settlement_period_minutes: "30"}
    files: [{<<: *power, content: "1800 200\n1800 300"}]
    expect: [{figure: verdict, values: [provided, not_provided]}]
  - name: A later schedule replaces an earlier one for its own time
    working: From 10:45 the limit is 240, and 240 - 200 + 15 = 55.
    given:
      physical_schedules:
        - {<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}
        - {<<: *hour, start: 2024-09-14 10:45, plan_mw: 200, max_mw: 240, min_mw: 150}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: room_mw, value: 55, rule: 9/a}, {figure: verdict, step: room_mw, value: 115}]
  - name: With no schedule there is no verdict
    working: Pmax is unknown, and unknown is not zero.
    given: {physical_schedules: []}
    files: [{<<: *power, content: 3600 200}]
    expect:
      - {figure: verdict, value: undecided}
      - {figure: provided_mwh, value: null}
      - {finding: verdict_undecided}
  - name: Headroom is skipped one real-time unit after mFRR
    working: The activation ends at 10:00, so 10:00 to 10:15 is skipped.
    given: {balancing_activations: [{<<: *activation, reserve: mfrr, start: 2024-09-14 09:45, end: 2024-09-14 10:00}]}
    files: [{<<: *power, content: "900 300\n2700 200"}]
    expect: [{figure: verdict, step: headroom_skipped, value: "true", rule: 9/b}, {figure: verdict, value: provided}]
  - name: The second real-time unit before mFRR is checked
    working: The activation starts at 11:00, so only 10:45 to 11:00 is skipped.
    given: {balancing_activations: [{<<: *activation, reserve: mfrr, start: 2024-09-14 11:00, end: 2024-09-14 11:15}]}
    files: [{<<: *power, content: "1800 200\n1800 300"}]
    expect:
      - {figure: verdict, step: headroom_skipped, about: {start: "2024-09-14T10:45+03:00"}, value: "true", rule: 9/b}
      - {figure: verdict, value: not_provided}
  - name: Headroom is skipped two real-time units before RR
    working: The activation starts at 11:00, so 10:30 to 11:00 is skipped.
    given: {balancing_activations: [{<<: *activation, reserve: rr, start: 2024-09-14 11:00, end: 2024-09-14 12:00}]}
    files: [{<<: *power, content: "1800 200\n1800 300"}]
    expect:
      - {figure: verdict, step: headroom_skipped, about: {start: "2024-09-14T10:30+03:00"}, value: "true", rule: 9/b}
      - {figure: verdict, value: provided}
  - name: The third real-time unit before RR is checked
    working: 10:15 to 10:30 has no room.
    given: {balancing_activations: [{<<: *activation, reserve: rr, start: 2024-09-14 11:00, end: 2024-09-14 12:00}]}
    files: [{<<: *power, content: "900 200\n2700 300"}]
    expect: [{figure: verdict, value: not_provided}]
  - name: FCR is provided while an activation holds the plant at 0 MW
    working: The frequency is low all hour, and the stopped unit gives nothing.
    given:
      accepted_products: [*both]
      balancing_activations: [{<<: *hour, reserve: mfrr, mode: direct, change_mw: -200}]
    files: [{<<: *member, content: 3600 49.9 0 0}]
    expect: [{figure: verdict, step: taken_to_zero, value: "true", rule: 9/c}, {figure: verdict, value: provided}]
  - name: At 1 MW the plant is not stopped
    working: 12 MW are expected, and none are given.
    given:
      accepted_products: [*both]
      balancing_activations: [{<<: *hour, reserve: mfrr, mode: direct, change_mw: -199}]
    files: [{<<: *member, content: 3600 49.9 1 1}]
    expect: [{figure: verdict, value: not_provided}]
  - name: Downward aFRR is provided at 0 MW
    working: There is no room below 0 MW, but the activation took the plant there.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: afrr, down_mw: 30}]
      balancing_activations: [{<<: *hour, reserve: mfrr, mode: direct, change_mw: -200}]
    files: [{<<: *power, content: 3600 0}]
    expect: [{figure: verdict, step: taken_to_zero, value: "true", rule: 9/c}, {figure: verdict, value: provided}]
  - name: FCR in a quiet hour still needs headroom
    working: 50 Hz is not monitored by clause 10, and 300 - 296 + 15 = 19 is under 20.
    given: {accepted_products: [*both]}
    files: [{<<: *member, content: 3600 50 296 296}]
    expect:
      - {figure: verdict, step: monitored, value: "false", rule: 10/c}
      - {figure: verdict, step: room_mw, value: 19, rule: 9/a}
      - {figure: verdict, value: not_provided}
  - name: FCR in a quiet hour with headroom is provided
    working: 300 - 295 + 15 = 20.
    given: {accepted_products: [*both]}
    files: [{<<: *member, content: 3600 50 295 295}]
    expect: [{figure: verdict, value: provided, rule: 8/g}]
  - name: FCR is judged for each member
    working: G1 owes 12 MW and G2 owes 4. G1 gives 14.5 and G2 gives 1.5, so the sum is right and G2 is out of band.
    given: {units: *two, accepted_products: [*both]}
    files: [{<<: *member, content: 3600 49.9 214.5 200}, {<<: *second, content: 3600 49.9 51.5 50}]
    expect:
      - {figure: verdict, step: fcr_response, about: {unit: G1}, value: "true", rule: "7"}
      - {figure: verdict, step: fcr_response, about: {unit: G2}, value: "false", rule: "7"}
      - {figure: verdict, value: not_provided}
  - name: Other reserves are judged for the whole
    working: Power is 200 + 60, Pn is 400, and 300 - 260 + 20 = 60.
    given: {units: *two}
    files: [{<<: *member, content: 3600 50 200 200}, {<<: *second, content: 3600 50 60 60}]
    expect: [{figure: verdict, step: rated_mw, value: 400, rule: "7"}, {figure: verdict, step: room_mw, value: 60}]
  - name: A member that is off line adds no rated power
    working: Pn is 300, and 300 - 260 + 15 = 55.
    given:
      units: *two
      physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150, off_line: [G2]}]
    files: [{<<: *member, content: 3600 50 260 260}]
    expect: [{figure: verdict, step: rated_mw, value: 300, rule: "7"}, {figure: verdict, step: room_mw, value: 55}]
  - name: The members hold exactly the FCR that is owed
    working: 0.2 x 300 x 100 / 250 = 24, and 0.2 x 100 x 100 / 250 = 8.
    given: {units: *two, accepted_products: [{<<: *both, up_mw: 32, down_mw: 32}]}
    files: [{<<: *member, content: 3600 49.9 212 200}, {<<: *second, content: 3600 49.9 54 50}]
    expect: [{figure: verdict, step: placed_mw, value: 32, rule: 10/d}, {figure: verdict, value: provided}]
  - name: The schedule allots a watt more FCR than the members hold
    working: 24 is under 24.000001.
    given:
      accepted_products: [*both]
      physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150, fcr_mw: 24.000001}]
    files: [{<<: *member, content: 3600 49.9 212 200}]
    expect: [{figure: verdict, step: fcr_placed, value: "false", rule: 10/d}, {figure: reasons, value: fcr_placed}]
  - name: A member with its FCR switched off holds none
    working: Only the 24 MW of G1 count, and G2 is not judged.
    given: {units: *two, accepted_products: [*both]}
    files:
      - {<<: *member, content: 3600 49.9 212 200}
      - {format: steps, options: {unit: G2, start: 2024-09-14 10:00, signals: [power_mw, fcr_on]}, content: 3600 50 0}
    expect: [{figure: verdict, step: placed_mw, value: 24, rule: 10/d}, {figure: verdict, value: provided}]
  - name: A secondary set-point moves the FCR band
    working: 200 + 10 + 12 = 222.
    given: {accepted_products: [*both]}
    files:
      - format: steps
        options: {unit: G1, start: 2024-09-14 10:00, signals: [frequency_hz, power_mw, setpoint_mw, secondary_mw]}
        content: 3600 49.9 222 200 10
    expect: [{figure: verdict, step: in_band_seconds, value: 3600, rule: 10/b}]
  - name: FCR for a part of the period needs 60% of its own seconds
    working: 539 of the quarter's 900 are in band. The other 45 minutes count neither way.
    given: {accepted_products: [{<<: *both, end: 2024-09-14 10:15}]}
    files: [{<<: *member, content: "539 49.9 212 200\n361 49.9 200 200\n2700 49.9 212 200"}]
    expect: [{figure: in_band_share, value: 539/900}, {figure: verdict, step: owed_seconds, value: 900}, {figure: verdict, value: not_provided}]
  - name: A reported droop that differs is a finding, and the registered one counts
    working: 5% hold 24 MW, and 20 are owed. The reported 8% would hold 15.
    given: {accepted_products: [*both]}
    files: [{format: steps, options: *with_droop, content: 3600 50 200 200 8 0.02}]
    expect:
      - {finding: droop_differs, about: {reported_percent: "8", registered_percent: "5", counted_percent: "5"}, rule: 10/d}
      - {figure: verdict, step: placed_mw, value: 24, rule: 10/d}
      - {figure: verdict, value: provided}
      - {finding: dead_band_wider, absent: true}
  - name: By a setting, the droop that is mostly reported counts
    working: 0.2 x 300 x 100 / (50 x 8) = 15 MW, so 49.9 Hz ask for 7.5, which are given. 20 MW are owed.
    settings: {fcr_droop: telemetry}
    given: {accepted_products: [*both]}
    files: [{format: steps, options: *with_droop, content: "1000 49.9 207.5 200 5 0.02\n1001 49.9 207.5 200 8 0.02\n1599 49.9 207.5 200 0 0.02"}]
    expect:
      - {figure: verdict, step: placed_mw, value: 15, rule: 10/d}
      - {figure: verdict, step: droop_percent, value: 8}
      - {figure: in_band_share, value: 1}
      - {figure: reasons, value: fcr_placed}
      - {finding: droop_differs, about: {counted_percent: "8"}}
  - name: A lone member's droop may come from its providing unit
    working: For ten minutes it is 6%, which is reported and is not the median.
    settings: {fcr_droop: telemetry}
    given: {accepted_products: [*both]}
    files: [{format: steps, options: {<<: *with_droop, unit: PU}, content: "600 50 200 200 6 0.02\n3000 50 200 200 5 0.02"}]
    expect: [{finding: droop_differs, about: {reported_percent: "6", counted_percent: "5"}}, {figure: verdict, step: placed_mw, value: 24}]
  - name: Settings that differ only by rounding are the same
    working: 4.995 and 5.004999 round to 5.00, and 0.020499 to 0.020.
    given: {accepted_products: [*both]}
    files: [{format: steps, options: *with_droop, content: "1800 50 200 200 4.995 0.020499\n1800 50 200 200 5.004999 0.01"}]
    expect: [{finding: droop_differs, absent: true}, {finding: dead_band_wider, absent: true}]
  - name: A reported dead band beyond 0.02 Hz is a finding
    working: 0.0205 rounds to 0.021.
    given: {accepted_products: [*both]}
    files: [{format: steps, options: *with_droop, content: 3600 50 200 200 5 0.0205}]
    expect: [{finding: dead_band_wider, about: {reported_hz: "0.0205"}, rule: 10/a}, {figure: verdict, value: provided}]
  - name: The plant is stopped if its last sample rounds to 0 MW
    working: The first real-time unit ends at 0.499999 MW, and the second at 0.5.
    given:
      accepted_products: [*both]
      balancing_activations: [{<<: *hour, reserve: mfrr, mode: direct, change_mw: -200}]
    files: [{<<: *member, content: "899 50 100 100\n1 50 0.499999 0\n2700 50 0.5 0"}]
    expect:
      - {figure: verdict, step: taken_to_zero, about: {start: "2024-09-14T10:00+03:00"}, value: "true", rule: 9/c}
      - {figure: verdict, step: taken_to_zero, about: {start: "2024-09-14T10:15+03:00"}, absent: true}
  - name: One member's frequency shows that the period is monitored
    working: G1 sends nothing, so its own response is unknown.
    given: {units: *two, accepted_products: [*both]}
    files: [{<<: *second, content: 3600 49.9 54 50}]
    expect: [{figure: verdict, step: monitored, value: "true"}, {figure: verdict, value: undecided}]
  - name: With no frequency at all, that is unknown
    working: The product starts at 10:15.
    given: {accepted_products: [{<<: *both, start: 2024-09-14 10:15}]}
    expect: [{figure: verdict, step: frequency_known, value: null}, {figure: in_band_share, step: missing_seconds, value: 2700}]
  - name: A reserve's own schedule comes before the whole unit's
    working: 280 - 200 + 15 = 95, although the other starts later.
    given:
      physical_schedules:
        - {<<: *day, reserve: mfrr, plan_mw: 200, max_mw: 280, min_mw: 150}
        - {<<: *hour, plan_mw: 200, max_mw: 300, min_mw: 150}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: room_mw, value: 95}, {figure: verdict, step: samples, value: 3600}]
  - name: The providing unit's power counts if it has any in the period
    working: Its first second is missing, and its member says otherwise.
    files: [{<<: *power, content: "1 -\n3599 255"}, {<<: *member, content: 3600 50 300 300}]
    expect: [{figure: verdict, step: room_mw, value: 60}]
  - name: Else its member's does
    working: Its own ended at 10:00.
    files:
      - {format: steps, options: {unit: PU, start: 2024-09-14 09:00, signals: [power_mw]}, content: 3600 300}
      - {<<: *member, content: 3600 50 255 255}
    expect: [{figure: verdict, step: room_mw, value: 60}]
  - name: Members share only their providing unit's frequency
    working: Each must send its own limits.
    given: {units: *two, accepted_products: [*both]}
    files:
      - {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [frequency_hz, max_mw]}, content: 3600 50 400}
      - {format: steps, options: {unit: G1, start: 2024-09-14 10:00, signals: [power_mw, setpoint_mw]}, content: 3600 200 200}
    expect: [{finding: signals_missing, about: {signals: "fcr_on, max_mw, min_mw, droop_percent, dead_band_hz"}, rule: "16"}]
  - name: For mFRR each member sends its power
    working: Only the sum is sent.
    given: {units: *two}
    files: [{<<: *power, content: 3600 200}]
    expect: [{finding: signals_missing, about: {signals: power_mw}, rule: "16"}]
  - name: The members' frequencies are compared
    working: They are 11 mHz apart.
    given: {units: *two}
    files: [{<<: *member, content: 200 50.011 200 200}, {<<: *second, content: 200 50 50 50}]
    expect: [{finding: biased_frequency, about: {hz: "0.011", others: G2}}]
