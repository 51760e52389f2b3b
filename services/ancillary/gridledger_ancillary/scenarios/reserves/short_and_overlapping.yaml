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
  quarter: &quarter {<<: *scheduled, end: 2024-09-14 10:15}
  second: &second {<<: *scheduled, start: 2024-09-14 10:15, end: 2024-09-14 10:30}
  third: &third {<<: *scheduled, start: 2024-09-14 10:30, end: 2024-09-14 10:45}
  fourth: &fourth {<<: *scheduled, start: 2024-09-14 10:45}
  rr: &rr [{<<: *hour, product: P, reserve: rr, up_mw: 60, down_mw: 60}]
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [{<<: *hour, product: P, reserve: mfrr, up_mw: 60, down_mw: 60}]
scenarios:
  - name: Four scheduled commands of one real-time unit each are ignored
    working: abs(200 - 50 - 200) = 50 in the half-minute that follows each one's 14.5 minutes.
    given: {balancing_activations: [*quarter, *second, *third, *fourth]}
    files: [{<<: *power, content: 3600 200}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:14:30+03:00", end: "2024-09-14T10:15+03:00"}, value: "false", rule: "12.1"}
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:59:30+03:00"}, value: "false", rule: "12.1"}
      - {figure: verdict, step: last_seconds_judged, value: 30}
      - {figure: verdict, value: not_provided}
  - name: A command of one real-time unit may take its whole activation time
    working: The unit moves after 14.5 minutes, to exactly 21 MW short, and then up, down and up as it is told.
    given: {balancing_activations: [*quarter, {<<: *second, change_mw: -50}, *third]}
    files: [{<<: *power, content: "870 200\n900 229\n900 171\n930 271"}]
    expect: [{figure: verdict, step: error_mw, value: 21, rule: "12.1"}, {figure: verdict, value: provided}]
  - name: A second later it fails
    working: (200 + 29 x 229) / 30 is 21.97 MW short of 250.
    given: {balancing_activations: [*quarter]}
    files: [{<<: *power, content: "871 200\n2729 229"}]
    expect: [{figure: verdict, value: not_provided}]
  - name: Under the other reading it is judged in its second minute, and not as it ends
    working: The unit is on its 250 MW only from 10:01 to 10:02.
    settings: {scheduled_second_minute: of}
    given: {balancing_activations: [*quarter]}
    files: [{<<: *power, content: "60 200\n60 250\n3480 200"}]
    expect: [{figure: verdict, step: error_mw, value: 0, rule: "12.1"}, {figure: verdict, value: provided}]
  - name: A command of exactly 17 minutes is judged in the last of them
    working: Its mean is (240 + 220) / 2 = 230, though its last half-minute alone would fail.
    given: {balancing_activations: [{<<: *scheduled, end: 2024-09-14 10:17}]}
    files: [{<<: *power, content: "990 240\n2610 220"}]
    expect: [{figure: verdict, step: error_mw, value: 20, rule: "12.1"}, {figure: verdict, value: provided}]
  - name: A command of half a minute is not judged
    working: It has no time in which to move. The unit is 50 MW below its plan.
    given: {balancing_activations: [{<<: *scheduled, end: "2024-09-14 10:00:30"}]}
    files: [{<<: *power, content: 3600 150}]
    expect: [{figure: verdict, step: activation_followed, absent: true}]
  - name: A command that is cancelled before its end is not judged
    working: Clause 12.4 stops the monitoring.
    given: {balancing_activations: [{<<: *quarter, cancelled_at: 2024-09-14 10:10}]}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: activation_followed, absent: true}, {figure: verdict, value: provided}]
  - name: RR of one real-time unit must be on its way as it ends
    working: 14.5 of its 30 minutes ask for 29 of 60 MW. The other 40 are beyond the reserve. 208 is 21 short of 229.
    given: {accepted_products: *rr, balancing_activations: [{<<: *quarter, reserve: rr, change_mw: 100}]}
    files: [{<<: *power, content: 3600 208}]
    expect: [{figure: verdict, step: least_target_mw, value: 29}, {figure: verdict, value: provided}]
  - name: Downward RR of one real-time unit, a watt short of that
    working: 200 - 29 + 21 = 192.
    given: {accepted_products: *rr, balancing_activations: [{<<: *quarter, reserve: rr, change_mw: -100}]}
    files: [{<<: *power, content: 3600 192.000001}]
    expect: [{figure: verdict, step: greatest_target_mw, value: -29}, {figure: verdict, value: not_provided}]
  - name: What a later command takes on has its whole activation time
    working: Of the 29 MW, the second command keeps 9, so 20 are due at 10:15. At 10:30 its own 9 MW go on.
    given:
      accepted_products: *rr
      balancing_activations:
        - {<<: *quarter, reserve: rr, change_mw: 60}
        - {<<: *scheduled, start: 2024-09-14 10:15, reserve: rr, change_mw: 9}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: least_target_mw, value: 20}, {figure: verdict, value: provided}]
  - name: The same downward
    working: -29 + 9.
    given:
      accepted_products: *rr
      balancing_activations:
        - {<<: *quarter, reserve: rr, change_mw: -60}
        - {<<: *scheduled, start: 2024-09-14 10:15, reserve: rr, change_mw: -9}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: greatest_target_mw, value: -20}, {figure: verdict, value: provided}]
  - name: RR in four real-time units is due after 30 minutes
    working: The unit moves at 10:30.
    given:
      accepted_products: *rr
      balancing_activations: &four [{<<: *quarter, reserve: rr}, {<<: *second, reserve: rr}, {<<: *third, reserve: rr}, {<<: *fourth, reserve: rr}]
    files: [{<<: *power, content: "1800 200\n1800 250"}]
    expect: [{figure: verdict, value: provided}]
  - name: And it fails if it never comes
    working: At 10:44:30 the 50 MW have been asked for over 30 minutes.
    given: {accepted_products: *rr, balancing_activations: *four}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:44:30+03:00"}, value: "false", rule: "12.1"}]
  - name: A direct command that ends before its 17th minute is not judged
    working: Clause 12.3 names no earlier time, and the downward one does not prolong it.
    given: {balancing_activations: [{<<: *quarter, mode: direct}, {<<: *second, mode: direct, change_mw: -50}]}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: activation_followed, absent: true}, {figure: verdict, value: provided}]
  - name: One that the next takes over is judged, also in the next hour
    working: From 09:45 its 17th minute is 10:01, when 50 MW are still asked.
    given:
      balancing_activations:
        - {<<: *direct, start: 2024-09-14 09:45, end: 2024-09-14 10:00}
        - {<<: *quarter, mode: direct}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:01+03:00"}, value: "false", rule: "12.3"}]
  - name: Small later commands do not excuse a large one
    working: One of 1 MW is always ramping. In minute 17 the target is 50 to 51 MW, and the unit gives none.
    given:
      balancing_activations:
        - *scheduled
        - {<<: *direct, change_mw: 1, start: 2024-09-14 10:14}
        - {<<: *direct, change_mw: 1, start: 2024-09-14 10:28}
        - {<<: *direct, change_mw: 1, start: 2024-09-14 10:42}
        - {<<: *direct, change_mw: 1, start: 2024-09-14 10:56}
    files: [{<<: *power, content: 3600 200}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:16+03:00"}, value: "false", rule: "12.1"}
      - {figure: verdict, step: error_mw, value: 50, rule: "12.1"}
      - {figure: verdict, step: greatest_target_mw, value: 51}
  - name: While a later command ramps, power may be 7% beyond either target
    working: In minute 10:16 the target is 25 to 50 MW, and 204 = 225 - 21. In minute 10:31 it is 5 to 50, and 271 = 250 + 21.
    given:
      balancing_activations: &ramping
        - {<<: *direct, change_mw: 25, end: 2024-09-14 10:32}
        - {<<: *direct, change_mw: 25, start: 2024-09-14 10:10, end: 2024-09-14 10:20}
        - {<<: *direct, change_mw: -20, start: 2024-09-14 10:25, end: 2024-09-14 10:32}
    files: [{<<: *power, content: "1200 204\n2400 271"}]
    expect: [{figure: verdict, step: least_target_mw, value: 5}, {figure: verdict, value: provided}]
  - name: A watt further it fails on each side
    working: 203.999999 and 271.000001.
    given: {balancing_activations: *ramping}
    files: [{<<: *power, content: "1200 203.999999\n2400 271.000001"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:16+03:00"}, value: "false", rule: "12.3"}
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:31+03:00"}, value: "false", rule: "12.3"}
  - name: A command of the other reserve has its own activation time
    working: RR of 40 MW from 09:55 still ramps at 10:16, so 30 to 70 MW are asked. At 10:31 it is 70, and 49 are given.
    given:
      balancing_activations:
        - {<<: *direct, change_mw: 30}
        - {<<: *direct, reserve: rr, change_mw: 40, start: 2024-09-14 09:55}
    files: [{<<: *power, content: "1800 209\n900 249\n900 291"}]
    expect:
      - {figure: verdict, step: greatest_target_mw, value: 70}
      - {figure: verdict, step: commanded_mw, value: 70}
      - {figure: verdict, step: error_mw, value: 21, rule: "12.3"}
      - {figure: verdict, value: provided}
  - name: The whole reserve is delivered on top of the other reserve's command
    working: 279 - 200 - 40 = 39 = 60 - 21.
    given:
      balancing_activations:
        - {<<: *direct, change_mw: 60}
        - {<<: *direct, reserve: rr, change_mw: 40, start: 2024-09-14 09:00}
    files: [{<<: *power, content: 3600 279}]
    expect: [{figure: verdict, step: change_mw, value: 40}, {figure: verdict, step: delivered_mw, value: 39, rule: "12.4"}, {figure: verdict, value: provided}]
  - name: More than the whole reserve is no fault, either way
    working: 100 MW are given for 60, up and then down.
    given: {balancing_activations: [{<<: *quarter, change_mw: 60}, {<<: *fourth, change_mw: -60}]}
    files: [{<<: *power, content: "1800 300\n1800 100"}]
    expect: [{figure: verdict, step: delivered_mw, value: 100, rule: "12.2"}, {figure: verdict, value: provided}]
  - name: Commands that cancel out ask for the plan, also the way in which nothing is owed
    working: From 10:01 the sum is 0, and the unit is a watt over 21 MW below its plan.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: mfrr, up_mw: 60}]
      balancing_activations: [*direct, {<<: *direct, change_mw: -50, start: 2024-09-14 10:01}]
    files: [{<<: *power, content: 3600 178.999999}]
    expect: [{figure: verdict, step: error_mw, value: 21.000001, rule: "12.3"}, {figure: verdict, value: not_provided}]
  - name: A command the way in which nothing is owed is not judged
    working: Only upward reserve was bought.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: mfrr, up_mw: 60}]
      balancing_activations: [{<<: *direct, change_mw: -50}]
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: activation_followed, absent: true}, {figure: verdict, value: provided}]
  - name: A command of one real-time unit uses its allowance until its last half-minute
    working: 696 of 870 seconds.
    calculation: reserve_allowance
    now: 2024-09-14 10:11:36
    given: {balancing_activations: [*quarter]}
    files: [{<<: *power, content: 696 200}]
    expect: [{figure: allowance_used_percent, value: 80}]
  - name: Downward, the whole reserve is delivered on top of it too
    working: 200 - 121 - 40 = 39.
    given:
      balancing_activations: [{<<: *direct, change_mw: -60}, {<<: *direct, reserve: rr, change_mw: -40, start: 2024-09-14 09:00}]
    files: [{<<: *power, content: 3600 121}]
    expect: [{figure: verdict, step: delivered_mw, value: 39, rule: "12.4"}]
  - name: What the other reserve has long been asked is owed while more of it ramps
    working: At 10:16 the target is 30 + 10 to 30 + 40 MW, and 218 is 22 short of 240.
    given:
      balancing_activations:
        - {<<: *direct, change_mw: 30, end: 2024-09-14 10:17}
        - {<<: *direct, reserve: rr, change_mw: 10, start: 2024-09-14 09:00}
        - {<<: *direct, reserve: rr, change_mw: 30, start: 2024-09-14 09:55}
    files: [{<<: *power, content: 3600 218}]
    expect: [{figure: verdict, step: least_target_mw, value: 40}, {figure: verdict, step: error_mw, value: 22}]
  - name: A command to other members does not move these
    working: G1 gives its 50 MW of mFRR, and RR is G2's.
    given:
      units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300}, {code: G2, plant: plant, providing_unit: PU, installed_mw: 100}]
      physical_schedules: [{<<: *day, reserve: mfrr, plan_mw: 200, max_mw: 300, min_mw: 150}]
      accepted_products:
        - {<<: *hour, product: P, reserve: mfrr, up_mw: 60, members: [G1]}
        - {<<: *hour, product: Q, reserve: rr, up_mw: 60, members: [G2]}
      balancing_activations: [*direct, {<<: *direct, reserve: rr, start: 2024-09-14 09:00}]
    files: [{format: steps, options: {unit: G1, start: 2024-09-14 10:00, signals: [power_mw]}, content: 3600 250}]
    expect: [{figure: verdict, of: mfrr, value: provided}]
  - name: A real-time unit that starts as the 17th minute ends is judged
    working: From 09:58 that minute ends at 10:15. The command that ended at 10:00 was judged in its own hour.
    given:
      balancing_activations: [{<<: *scheduled, start: 2024-09-14 09:58}, {<<: *scheduled, start: 2024-09-14 09:45, end: 2024-09-14 10:00}]
      accepted_products: [{<<: *hour, start: 2024-09-14 09:00, product: P, reserve: mfrr, up_mw: 60}]
    files: [{<<: *power, content: "900 250\n900 200\n1800 250"}]
    expect:
      - {figure: verdict, step: activation_followed, about: {start: "2024-09-14T10:15+03:00"}, value: "false", rule: "12.1"}
      - {figure: verdict, step: activation_followed, about: {end: "2024-09-14T10:00+03:00"}, absent: true}
  - name: RR that turns round owes nothing until an even ramp would pass the plan
    working: -58 x 15 + 60 x 14.5 = 0, so the unit may still be at -58.
    given:
      accepted_products: *rr
      balancing_activations:
        - {<<: *scheduled, reserve: rr, change_mw: -58, start: 2024-09-14 09:45, end: 2024-09-14 10:00}
        - {<<: *quarter, reserve: rr, change_mw: 60}
    files: [{<<: *power, content: 3600 142}]
    expect: [{figure: verdict, step: least_target_mw, value: -58}, {figure: verdict, value: provided}]
  - name: The same the other way round
    working: 58 x 15 - 60 x 14.5 = 0.
    given:
      accepted_products: *rr
      balancing_activations:
        - {<<: *scheduled, reserve: rr, change_mw: 58, start: 2024-09-14 09:45, end: 2024-09-14 10:00}
        - {<<: *quarter, reserve: rr, change_mw: -60}
    files: [{<<: *power, content: 3600 258}]
    expect: [{figure: verdict, step: greatest_target_mw, value: 58}, {figure: verdict, value: provided}]
  - name: A command that comes as another is cancelled is judged
    working: There is no pause, and 300 is 50 MW over its target.
    given: {balancing_activations: [{<<: *direct, start: 2024-09-14 09:30, cancelled_at: 2024-09-14 10:00}, *direct]}
    files: [{<<: *power, content: 3600 300}]
    expect: [{figure: verdict, value: not_provided}]
  - name: A pause lasts at most a day
    working: The command was cancelled at 10:30 yesterday, and the unit has not been seen on its plan since.
    given: {balancing_activations: [{<<: *direct, start: 2024-09-13 10:00, end: 2024-09-13 11:00, cancelled_at: 2024-09-13 10:30}]}
    files: [{<<: *power, content: 3600 300}]
    expect: [{figure: verdict, step: returning_to_schedule, about: {end: "2024-09-14T10:30+03:00"}, value: "true", rule: 12.4/b}]
  - name: A return of three hours ago has ended it
    working: The unit was on its plan at 07:30.
    given: {balancing_activations: [{<<: *direct, start: 2024-09-14 07:00, end: 2024-09-14 08:00, cancelled_at: 2024-09-14 07:20}]}
    files: [{format: steps, options: {unit: PU, start: 2024-09-14 07:30, signals: [power_mw]}, content: 60 200}, {<<: *power, content: 3600 300}]
    expect: [{figure: verdict, step: returning_to_schedule, absent: true}]
  - name: A command uses its allowance until it ends, and none before it starts
    working: The first has waited 12 of 16 minutes.
    calculation: reserve_allowance
    now: 2024-09-14 10:12
    given: {balancing_activations: [{<<: *direct, end: 2024-09-14 10:12}, {<<: *direct, start: 2024-09-14 10:12}]}
    files: [{<<: *power, content: 720 200}]
    expect: [{figure: allowance_used_percent, value: 75}, {figure: allowance_used_percent, step: waited_seconds, value: 720}]
