# 300 MW on line, so 5% is 15 MW. 60 MW of reserve ask for 4 MW/min. Rows are power, set-point and control.
calculation: reserves
subject: PU
period: 2024-09-14 10:00..2024-09-14 11:00
anchors:
  hour: &hour {providing_unit: PU, start: 2024-09-14 10:00, end: 2024-09-14 11:00}
  day: &day {providing_unit: PU, start: 2024-09-14 00:00, end: 2024-09-15 00:00}
  power: &power {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw]}}
  follow: &follow
    format: steps
    options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw, setpoint_mw, central_control]}
  early: &early
    format: steps
    options: {unit: PU, start: 2024-09-14 09:00, signals: [power_mw, setpoint_mw, central_control]}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [{<<: *hour, product: P, reserve: afrr, up_mw: 60, down_mw: 60}]
scenarios:
  - name: A real-time unit with a connection passes
    working: The unit connects at 10:14. Before that it has no headroom, and then it is 50 MW off for a minute.
    files: [{<<: *follow, content: "840 300 250 0\n60 300 250 1\n2700 250 250 1"}]
    expect:
      - {figure: verdict, step: controller_switched, value: "true", rule: 11/a}
      - {figure: verdict, step: controller_switched, about: {start: "2024-09-14T10:15+03:00"}, absent: true}
      - {figure: verdict, value: provided}
  - name: Under central control the service is active, and headroom is not checked
    working: The controller itself has taken the unit to its limit.
    files: [{<<: *follow, content: 3600 300 300 1}]
    expect:
      - {figure: verdict, step: active, value: "true", rule: 11/a}
      - {figure: verdict, step: headroom_up, absent: true}
      - {figure: verdict, value: provided}
  - name: Off central control the headroom is checked
    working: 300 - 300 + 15 is under 60.
    files: [{<<: *follow, content: 3600 300 300 0}]
    expect: [{figure: verdict, step: headroom_up, value: "false", rule: 9/a}]
  - name: The service is active during a command from outside the market
    working: So the headroom is not checked.
    given: {out_of_market_commands: [*hour]}
    files: [{<<: *follow, content: 3600 300 300 0}]
    expect:
      - {figure: verdict, step: active, about: {cause: out_of_market_command}, value: "true", rule: 11/a}
      - {figure: verdict, value: provided}
  - name: Upward aFRR is active when a command has stopped the plant
    working: The power is 0 MW under a downward activation.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: afrr, up_mw: 60}]
      balancing_activations: [{<<: *hour, reserve: mfrr, mode: direct, change_mw: -200}]
    files: [{<<: *follow, content: 3600 0 0 0}]
    expect: [{figure: verdict, step: active, about: {cause: commanded_to_zero}, value: "true", rule: 11/a}]
  - name: The set-point is reached after exactly 15 minutes
    working: At second 900 power is 245, which is 15 MW from 260.
    files: [{<<: *follow, content: "900 200 260 1\n2700 245 260 1"}]
    expect:
      - {figure: verdict, step: setpoint_reached, value: "true", rule: "11.1"}
      - {figure: verdict, step: reached_after_seconds, value: 900}
      - {figure: verdict, step: setpoint_mw, value: 260}
  - name: The set-point is reached a second late
    working: At second 900 power is a watt short.
    files: [{<<: *follow, content: "901 244.999999 260 1\n2699 260 260 1"}]
    expect: [{figure: verdict, step: setpoint_reached, value: "false", rule: "11.1"}, {figure: verdict, value: not_provided}]
  - name: A deadline that falls in the hour counts there, although the command came before it
    working: The command comes at 09:50, and is still not reached at 10:05.
    files:
      - format: steps
        options: {unit: PU, start: 2024-09-14 09:00, signals: [power_mw, setpoint_mw, central_control]}
        content: "3000 200 200 1\n960 200 260 1\n3240 260 260 1"
    expect: [{figure: verdict, step: setpoint_reached, about: {start: "2024-09-14T09:50+03:00"}, value: "false", rule: "11.1"}]
  - name: The mean of the 14 minutes is exactly 5% off
    working: Reached at once. From second 60 the mean is (420 x 250 + 420 x 240) / 840 = 245.
    files: [{<<: *follow, content: "60 260 260 1\n420 250 260 1\n420 240 260 1\n2700 260 260 1"}]
    expect:
      - {figure: verdict, step: error_mw, value: 15, rule: "11.1"}
      - {figure: verdict, step: setpoint_held, value: "true", rule: "11.1"}
  - name: The mean of the 14 minutes is just over 5% off
    working: One second of them is a watt lower.
    files: [{<<: *follow, content: "60 260 260 1\n420 250 260 1\n419 240 260 1\n1 239.999999 260 1\n2700 260 260 1"}]
    expect: [{figure: verdict, step: setpoint_held, value: "false", rule: "11.1"}]
  - name: A set-point that stays for exactly the 14 minutes must be held
    working: It is reached at once, and power is then 20 MW off from the second minute to the end of the 15th.
    files: [{<<: *follow, content: "60 260 260 1\n840 240 260 1\n2700 240 240 1"}]
    expect: [{figure: verdict, step: setpoint_held, about: {start: "2024-09-14T10:01+03:00"}, value: "false", rule: "11.1"}]
  - name: One that changes a second sooner need not be
    working: It is constant for 13 minutes and 59 seconds of them.
    files: [{<<: *follow, content: "60 260 260 1\n839 240 260 1\n2701 240 240 1"}]
    expect: [{figure: verdict, step: setpoint_held, about: {start: "2024-09-14T10:01+03:00"}, absent: true}]
  - name: A set-point that flickers by a quarter of a percent is constant
    working: 0.75 MW is within the noise, so this is one command, and it is missed.
    files: [{<<: *follow, content: "600 200 260 1\n600 200 260.75 1\n2400 260 260 1"}]
    expect: [{figure: verdict, step: setpoint_reached, value: "false", rule: "11.1"}]
  - name: A set-point that moves by more is a new command
    working: Each of the first two commands is replaced after 10 minutes.
    files: [{<<: *follow, content: "600 200 260 1\n600 200 260.750001 1\n2400 250 250 1"}]
    expect: [{figure: verdict, step: setpoint_reached, about: {start: "2024-09-14T10:00+03:00"}, absent: true}]
  - name: A minute exactly 5% below the set-point is loading, and one above it unloading
    working: 245 and 275 against 260. A minute a watt nearer, or with one second inside, is not counted.
    files: [{<<: *follow, content: "60 245 260 1\n120 275 260 1\n60 245.000001 260 1\n59 200 260 1\n3301 260 260 1"}]
    expect:
      - {figure: verdict, step: loading_minutes, value: 1, rule: 11.2/a}
      - {figure: verdict, step: unloading_minutes, value: 2, rule: 11.2/a}
  - name: A rate that rounds to the least allowed passes
    working: (3 + 4.999) / 2 = 3.9995, which rounds to 4.000 = 60 / 15.
    files: [{<<: *follow, content: "60 200..203 260 1\n60 203..207.999 260 1\n3480 260 260 1"}]
    expect:
      - {figure: verdict, step: rate_mw_per_min, value: 4, rule: 11.2/b}
      - {figure: verdict, value: provided}
      - {figure: ramps_wrong_way, value: "false"}
  - name: A rate that rounds below it fails
    working: (3 + 4.998) / 2 = 3.999.
    files: [{<<: *follow, content: "60 260..257 200 1\n60 257..252.002 200 1\n3480 200 200 1"}]
    expect:
      - {figure: verdict, step: unloading_rate, value: "false", rule: 11.2/b}
      - {figure: reasons, value: unloading_rate}
      - {figure: verdict, step: change_mw, about: {at: "2024-09-14T10:01+03:00"}, value: 4.998}
      - {figure: ramps_wrong_way, step: towards_setpoint_mw_per_min, value: 3.999}
  - name: Ramping the wrong way passes the clause, and is flagged
    working: The clause takes the size of the change, 5 MW, and not its sign.
    files: [{<<: *follow, content: "60 200..195 260 1\n3540 260 260 1"}]
    expect:
      - {figure: verdict, step: loading_rate, value: "true", rule: 11.2/b}
      - {figure: ramps_wrong_way, value: "true"}
      - {figure: ramps_wrong_way, step: towards_setpoint_mw_per_min, value: -5}
      - {finding: ramps_wrong_way}
  - name: A unit that follows half of each move scores a half
    working: The set-point is 10 MW either side of 200, and the error is 5 MW.
    files: [{<<: *follow, content: "1800 205 210 1\n1800 195 190 1"}]
    expect: [{figure: tracking_score, value: 0.5}, {figure: verdict, value: provided}]
  - name: Expected FCR is taken out of the tracking score
    working: At 49.9 Hz the unit rightly gives 12 MW over its set-point.
    given:
      accepted_products:
        - {<<: *hour, product: P, reserve: afrr, up_mw: 60, down_mw: 60}
        - {<<: *hour, product: Q, reserve: fcr, up_mw: 20, down_mw: 20}
    files: [{format: steps, options: {unit: G1, start: 2024-09-14 10:00}, content: "1800 49.9 222 210\n1800 49.9 202 190"}]
    expect: [{figure: tracking_score, value: 1}, {figure: unit_verdict, value: provided, rule: 8/e}]
  - name: One sample a minute shows no speed, and so no verdict
    working: The unit stands 60 MW below a set-point that changes every 10 minutes.
    files:
      - format: steps
        options: {unit: PU, start: 2024-09-14 10:00, every_seconds: 60, signals: [power_mw, setpoint_mw, central_control]}
        content: "600 200 260 1\n600 200 250 1\n2400 200 200 1"
    expect: [{figure: verdict, step: loading_rate, value: null, rule: 11.2/b}, {figure: verdict, value: undecided}]
  - name: A deadline on the hour's first second counts in that hour
    working: The command comes at 09:45, and the only sample of power is that of 10:00:00.
    files: [{<<: *early, content: "2700 200 200 1\n900 - 260 1\n1 200 260 1\n3599 260 260 1"}]
    expect: [{figure: verdict, step: setpoint_reached, about: {end: "2024-09-14T10:00:01+03:00"}, value: "false", rule: "11.1"}]
  - name: A command that is replaced as its 15 minutes end was not missed
    working: The next one is met at once.
    files: [{<<: *follow, content: "900 200 260 1\n2700 200 200 1"}]
    expect: [{figure: verdict, step: setpoint_reached, about: {start: "2024-09-14T10:00+03:00"}, absent: true}]
  - name: A set-point that is held until the hour begins is judged before it, and one met as it begins in it
    working: The first is met at 09:45, and the second at 10:00.
    files: [{<<: *early, content: "2700 200 200 1\n900 260 260 1\n3600 230 230 1"}]
    expect:
      - {figure: verdict, step: setpoint_held, about: {start: "2024-09-14T09:46+03:00"}, absent: true}
      - {figure: verdict, step: setpoint_reached, about: {start: "2024-09-14T10:00+03:00"}, value: "true"}
  - name: A set-point that moves by a thousandth of rated power is steady
    working: It is 0.3 MW either side of 200.
    files: [{<<: *follow, content: "1800 200 200.3 1\n1800 200 199.7 1"}]
    expect: [{figure: tracking_score, value: null}]
  - name: A secondary part is added to the set-point
    working: 200 + 50.
    files: [{format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw, setpoint_mw, secondary_mw]}, content: 3600 250 200 50}]
    expect: [{figure: verdict, step: setpoint_mw, value: 250}, {figure: verdict, value: provided}]
  - name: Only the holders' telemetry is missed
    working: G2 holds no aFRR, and sends nothing.
    given:
      units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300}, {code: G2, plant: plant, providing_unit: PU, installed_mw: 100}]
      accepted_products: [{<<: *hour, product: P, reserve: afrr, up_mw: 60, members: [G1]}]
    files: [{format: steps, options: {unit: G1, start: 2024-09-14 10:00}, content: 3600 50 200 200}]
    expect: [{finding: missing_seconds, absent: true}, {figure: verdict, value: provided}]
  - name: A command of the hour before that has ended uses no allowance
    working: Nothing has come since 10:00.
    calculation: reserve_allowance
    now: 2024-09-14 10:01
    files: [{<<: *early, content: "3000 200 200 1\n600 200 260 1"}]
    expect: [{figure: allowance_used_percent, value: null}]
