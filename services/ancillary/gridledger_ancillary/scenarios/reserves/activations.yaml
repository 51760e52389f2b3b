# 300 MW on line, so 7% is 21 MW. The plan is 200 MW, and the reserve 60 MW each way.
calculation: reserves
subject: PU
period: 2024-09-14 10:00..2024-09-14 11:00
anchors:
  hour: &hour {providing_unit: PU, start: 2024-09-14 10:00, end: 2024-09-14 11:00}
  day: &day {providing_unit: PU, start: 2024-09-14 00:00, end: 2024-09-15 00:00}
  power: &power {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw]}}
  scheduled: &scheduled {<<: *hour, reserve: mfrr, mode: scheduled, change_mw: 50}
  direct: &direct {<<: *hour, reserve: mfrr, mode: direct, change_mw: 50}
  condenser: &condenser [{<<: *hour, product: P, reserve: synchronous_condenser}]
  bus: &bus {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [voltage_kv]}}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [{<<: *hour, product: P, reserve: mfrr, up_mw: 60, down_mw: 60}]
scenarios:
  - name: A scheduled activation is followed to exactly 7%
    working: abs(229 - 50 - 200) = 21 in minute 17, and abs(271 - 250) = 21 from 10:30. Nothing else is judged.
    given: {balancing_activations: [*scheduled]}
    files: [{<<: *power, content: "960 200\n60 229\n780 200\n1800 271"}]
    expect:
      - {figure: verdict, step: error_mw, value: 21, rule: "12.1"}
      - {figure: verdict, step: activation_minutes, value: 14.5, rule: 12/a}
      - {figure: verdict, step: activated, value: "true", rule: 12/b}
      - {figure: verdict, value: provided}
  - name: A watt more fails in the second minute after the activation time
    working: abs(228.999999 - 250) is over 21.
    given: {balancing_activations: [*scheduled]}
    files: [{<<: *power, content: "960 250\n60 228.999999\n2580 250"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:16+03:00"}, value: "false", rule: "12.1"}
  - name: A later real-time unit fails too
    working: From 10:45 the mean is a watt too high.
    given: {balancing_activations: [*scheduled]}
    files: [{<<: *power, content: "2700 250\n900 271.000001"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:45+03:00"}, value: "false", rule: "12.1"}
  - name: By a setting, the second minute of the activation time is judged
    working: From 10:01 to 10:02 the unit has not moved.
    settings: {scheduled_second_minute: of}
    given: {balancing_activations: [*scheduled]}
    files: [{<<: *power, content: "120 200\n3480 250"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:01+03:00"}, value: "false", rule: "12.1"}
  - name: An activation in one real-time unit makes the whole period activated
    working: So the first three, which have no headroom, are not checked for it. The last is on its 250 MW.
    given: {balancing_activations: [{<<: *scheduled, start: 2024-09-14 10:45}]}
    files: [{<<: *power, content: "2700 300\n900 250"}]
    expect: [{figure: verdict, step: activated, value: "true", rule: 12/b}, {figure: verdict, value: provided}]
  - name: A scheduled activation of exactly the reserve needs it less 7%
    working: 239 - 200 = 39 = 60 - 21.
    given: {balancing_activations: [{<<: *scheduled, change_mw: 60}]}
    files: [{<<: *power, content: 3600 239}]
    expect: [{figure: verdict, step: delivered_mw, value: 39, rule: "12.2"}, {figure: verdict, value: provided}]
  - name: A scheduled activation past the reserve, delivered a watt short
    working: 200 - 161.000001 is under 39.
    given: {balancing_activations: [{<<: *scheduled, change_mw: -100}]}
    files: [{<<: *power, content: 3600 161.000001}]
    expect: [{figure: verdict, step: activation_followed, value: "false", rule: "12.2"}]
  - name: A direct activation is judged in minute 17 and then every 15 minutes
    working: From 10:07 those are 10:23, 10:38 and 10:53. In each the unit is 21 MW short, and otherwise on its plan.
    given: {balancing_activations: [{<<: *direct, start: 2024-09-14 10:07}]}
    files: [{<<: *power, content: "1380 200\n60 229\n840 200\n60 229\n840 200\n60 229\n360 200"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:53+03:00"}, value: "true", rule: "12.3"}
      - {figure: verdict, value: provided}
  - name: A direct activation from the hour before fails by a watt
    working: From 09:40 the minutes are 09:56, 10:11 and so on.
    given: {balancing_activations: [{<<: *direct, start: 2024-09-14 09:40}]}
    files: [{<<: *power, content: "660 250\n60 228.999999\n2880 250"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:11+03:00"}, value: "false", rule: "12.3"}
  - name: RR is first judged in minute 32
    working: The unit moves at 10:31.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: rr, up_mw: 60}]
      balancing_activations: [{<<: *direct, reserve: rr}]
    files: [{<<: *power, content: "1860 200\n1740 250"}]
    expect:
      - {figure: verdict, step: activation_minutes, value: 30, rule: 12/a}
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:31+03:00"}, value: "true", rule: "12.3"}
      - {figure: verdict, value: provided}
  - name: RR that comes a second into minute 32 has that second against it
    working: (200 + 59 x 229) / 60 is 21.48 MW short of 250, and 229 alone would pass.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: rr, up_mw: 60}]
      balancing_activations: [{<<: *direct, reserve: rr}]
    files: [{<<: *power, content: "1861 200\n1739 229"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:31+03:00"}, value: "false", rule: "12.3"}
  - name: A direct activation past the reserve needs only the reserve
    working: 100 MW are asked, and 39 = 60 - 21 are given.
    given: {balancing_activations: [{<<: *direct, change_mw: 100}]}
    files: [{<<: *power, content: 3600 239}]
    expect: [{figure: verdict, step: delivered_mw, value: 39, rule: "12.4"}, {figure: verdict, value: provided}]
  - name: A direct activation past the reserve, delivered a watt short
    working: 38.999999 is under 39.
    given: {balancing_activations: [{<<: *direct, change_mw: 100}]}
    files: [{<<: *power, content: 3600 238.999999}]
    expect: [{figure: verdict, step: activation_followed, value: "false", rule: "12.4"}]
  - name: Commands that overlap add up
    working: 25 MW from 10:00 and 25 more from 10:20. In minute 10:31 the second still ramps, so 225 MW are enough.
    given: {balancing_activations: [{<<: *direct, change_mw: 25}, {<<: *direct, change_mw: 25, start: 2024-09-14 10:20}]}
    files: [{<<: *power, content: "2100 225\n1500 250"}]
    expect: [{figure: verdict, step: commanded_mw, value: 50}, {figure: verdict, value: provided}]
  - name: After a cancellation nothing is judged until the unit is back on schedule
    working: Cancelled at 09:20, the unit stays at 300 MW, with no headroom, until 10:40. 221 is within 7% of the plan.
    given:
      balancing_activations: [{<<: *direct, start: 2024-09-14 09:00, end: 2024-09-14 09:30, cancelled_at: 2024-09-14 09:20}]
    files: [{format: steps, options: {unit: PU, start: 2024-09-14 09:00, signals: [power_mw]}, content: "6000 300\n1200 221"}]
    expect:
      - {figure: verdict, step: returning_to_schedule, about: {end: "2024-09-14T10:40+03:00"}, value: "true", rule: 12.4/b}
      - {figure: verdict, value: provided}
  - name: Once back on schedule the unit is judged again
    working: It is back at 09:30, and has no headroom from 10:00.
    given:
      balancing_activations: [{<<: *direct, start: 2024-09-14 09:00, end: 2024-09-14 09:30, cancelled_at: 2024-09-14 09:20}]
    files: [{format: steps, options: {unit: PU, start: 2024-09-14 09:00, signals: [power_mw]}, content: "1800 300\n1800 200\n3600 300"}]
    expect: [{figure: verdict, value: not_provided}]
  - name: A command by telephone makes mFRR provided
    working: The unit does not move at all.
    given: {balancing_activations: [{<<: *direct, channel: telephone}]}
    files: [{<<: *power, content: 3600 200}]
    expect:
      - {figure: verdict, step: commanded_outside_the_module, value: "true", rule: 8/d}
      - {figure: verdict, value: provided}
  - name: A command by telephone does not help RR
    working: The clause names only mFRR.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: rr, up_mw: 60}]
      balancing_activations: [{<<: *direct, reserve: rr, channel: telephone}]
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, value: not_provided}]
  - name: A condenser holds the mean voltage on the tolerance
    working: (330 + 336) / 2 = 333, which is 3 kV from 330. Only the commanded quarter is judged and counted.
    settings: {condenser_tolerance_kv: "3"}
    given:
      accepted_products: *condenser
      condenser_commands: [{<<: *hour, end: 2024-09-14 10:15, voltage_kv: 330}]
    files: [{<<: *bus, content: "450 330\n450 336\n2700 350"}]
    expect:
      - {figure: verdict, step: error_kv, value: 3, rule: "13"}
      - {figure: verdict, value: provided}
      - {figure: provided_hours, value: 0.25, rule: 3/6}
  - name: A condenser's voltage is just past the tolerance
    working: 333.000001 against 330.
    settings: {condenser_tolerance_kv: "3"}
    given:
      accepted_products: *condenser
      condenser_commands: [{<<: *hour, voltage_kv: 330}]
    files: [{<<: *bus, content: 3600 333.000001}]
    expect: [{figure: verdict, step: condenser_followed, value: "false", rule: "13"}]
  - name: A condenser's reactive power is on the tolerance
    working: -55 against -50.
    settings: {condenser_tolerance_mvar: "5"}
    given:
      accepted_products: *condenser
      condenser_commands: [{<<: *hour, reactive_mvar: -50}]
    files: [{format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [reactive_mvar]}, content: 3600 -55}]
    expect: [{figure: verdict, step: error_mvar, value: 5, rule: "13"}, {figure: verdict, value: provided}]
  - name: A condenser's summed reactive power is just past the tolerance
    working: -30 - 25.000001 against -50.
    settings: {condenser_tolerance_mvar: "5"}
    given:
      units:
        - {code: G1, plant: plant, providing_unit: PU, installed_mw: 100}
        - {code: G2, plant: plant, providing_unit: PU, installed_mw: 100}
      accepted_products: *condenser
      condenser_commands: [{<<: *hour, reactive_mvar: -50}]
    files:
      - {format: steps, options: {unit: G1, start: 2024-09-14 10:00, signals: [reactive_mvar]}, content: 3600 -30}
      - {format: steps, options: {unit: G2, start: 2024-09-14 10:00, signals: [reactive_mvar]}, content: 3600 -25.000001}
    expect: [{figure: verdict, step: error_mvar, value: 5.000001, rule: "13"}, {figure: verdict, value: not_provided}]
  - name: A condenser that is not activated is not monitored
    working: Clause 5 allows monitoring only on activation.
    given: {accepted_products: *condenser}
    expect: [{figure: verdict, value: not_monitored, rule: "13"}, {figure: provided_hours, value: 0}]
  - name: A condenser's tolerance has no default
    working: None survives in the text.
    given: {accepted_products: *condenser, condenser_commands: [{<<: *hour, voltage_kv: 330}]}
    refused: condenser_tolerance_kv has no default
