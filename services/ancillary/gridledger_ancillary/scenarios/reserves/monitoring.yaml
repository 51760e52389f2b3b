calculation: reserves
subject: PU
period: 2024-09-14 10:00..2024-09-14 11:00
anchors:
  hour: &hour {providing_unit: PU, start: 2024-09-14 10:00, end: 2024-09-14 11:00}
  day: &day {providing_unit: PU, start: 2024-09-14 00:00, end: 2024-09-15 00:00}
  power: &power {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw]}}
  fcr: &fcr [{<<: *hour, product: P, reserve: fcr, up_mw: 20, down_mw: 20}]
  afrr: &afrr [{<<: *hour, product: P, reserve: afrr, up_mw: 60}]
  member: &member {format: steps, options: &of_member {unit: G1, start: 2024-09-14 10:00}}
  system: &system
    {unit: G1, clock_error_seconds: 0.01, frequency_error_hz: 0.01, power_class: 0.5, power_mean_seconds: 1,
     sensor_range_mw: 400, power_step_mw: 2, archive_months: 6, tamper_proof: true, survives_power_loss: true,
     exports_any_span: true, logs_faults: true}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [{<<: *hour, product: P, reserve: mfrr, up_mw: 60}]
scenarios:
  - name: Samples every 15 s are enough for mFRR, and a minute's delay is live
    working: The last sample is of 10:59:45, so its block ends at 10:59:46.
    files: [{format: steps, options: {<<: *of_member, every_seconds: 15, received_at: 2024-09-14 11:00:46}, content: 3600 50 200 200}]
    expect:
      - {finding: sampled_too_slowly, absent: true}
      - {finding: missing_seconds, absent: true}
      - {finding: not_sent_live, absent: true}
      - {figure: verdict, value: provided}
  - name: Samples every 16 s are too slow for mFRR
    working: The limit is 15 s.
    files: [{format: steps, options: {<<: *of_member, every_seconds: 16}, content: 3600 50 200 200}]
    expect: [{finding: sampled_too_slowly, about: {seconds: "16", limit: "15"}, rule: 14/a}]
  - name: Samples every 5 s are enough for aFRR
    working: The limit is 5 s.
    given: {accepted_products: *afrr}
    files: [{format: steps, options: {<<: *of_member, every_seconds: 5}, content: 3600 50 200 200}]
    expect: [{finding: sampled_too_slowly, absent: true}, {figure: verdict, value: provided}]
  - name: Samples every 6 s are too slow for aFRR
    working: The limit is 5 s.
    given: {accepted_products: *afrr}
    files: [{format: steps, options: {<<: *of_member, every_seconds: 6}, content: 3600 50 200 200}]
    expect: [{finding: sampled_too_slowly, about: {limit: "5"}, rule: 14/a}]
  - name: Samples every 2 s are too slow for FCR
    working: The limit is 1 s, and only half the seconds are in band.
    given: {accepted_products: *fcr}
    files: [{format: steps, options: {<<: *of_member, every_seconds: 2}, content: 3600 49.9 212 200}]
    expect: [{finding: sampled_too_slowly, about: {limit: "1"}, rule: 14/a}, {figure: verdict, value: not_provided}]
  - name: Data that come over a minute late were not sent live
    working: The block ends at 11:00, and no link fault is recorded.
    files: [{format: steps, options: {<<: *of_member, received_at: 2024-09-14 11:01:01}, content: 3600 50 200 200}]
    expect: [{finding: not_sent_live, rule: 14/a}]
  - name: A monitoring system on every limit conforms
    working: 10 ms, 0.01 Hz, class 0.5, 1 s, 2 MW of 400, and six months.
    given: {monitoring_systems: [*system]}
    expect:
      - {figure: instruments_conform, value: "true", rule: 14/c}
      - {figure: archive_conforms, value: "true", rule: "15"}
  - name: A monitoring system just past every limit does not
    working: Each shortfall is named.
    given:
      monitoring_systems:
        - {<<: *system, clock_error_seconds: 0.011, frequency_error_hz: 0.011, power_class: 0.51, power_mean_seconds: 2,
           power_step_mw: 2.000001, archive_months: 5, survives_power_loss: false}
    expect:
      - finding: instruments_inaccurate
        about: {fields: "clock_error_seconds, frequency_error_hz, power_class, power_mean_seconds, power_step_mw"}
        rule: 14/c
      - {finding: archive_unsafe, about: {fields: "archive_months, survives_power_loss"}, rule: "15"}
  - name: Steps of 0.01 Hz and of 0.5% of the range are fine enough
    working: With no sensor on record the range is the rated 300 MW, so the step may be 1.5 MW.
    files: [{<<: *member, content: "9 50 201 200\n9 50.01 202.5 200\n9 50 201 200\n9 49.99 202.5 200\n9 50 201 200"}]
    expect: [{finding: coarse_frequency, absent: true}, {finding: coarse_power, absent: true}]
  - name: Larger steps are too coarse
    working: 0.02 Hz and 1.6 MW.
    files: [{<<: *member, content: "9 50 200 200\n9 50.02 201.6 200\n9 50 200 200\n9 49.98 201.6 200\n9 50 200 200"}]
    expect:
      - {finding: coarse_frequency, about: {hz: "0.02"}, rule: 14/c}
      - {finding: coarse_power, about: {mw: "1.6"}, rule: 14/c}
  - name: Faults of monitoring are logged by themselves
    working: The frequency stands still for ten minutes, and then a minute is lost.
    files: [{<<: *member, content: "600 50.013 200 200\n60 - - -\n2940 49.98..50.01 200 200"}]
    expect:
      - {finding: frozen_frequency, about: {hz: "50.013"}, rule: "15"}
      - {finding: missing_seconds, about: {count: "60"}, rule: "15"}
  - name: The signals that FCR lacks are named, with a store's charge
    working: Only frequency, power and set-point are sent.
    given:
      units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5, technology: storage}]
      accepted_products: *fcr
    files: [{<<: *member, content: 3600 50 200 200}]
    expect:
      - finding: signals_missing
        about: {signals: "fcr_on, max_mw, min_mw, droop_percent, dead_band_hz, charge_percent"}
        rule: "16"
  - name: mFRR needs only power and its limits
    working: All three are sent.
    files: [{format: steps, options: {<<: *of_member, signals: [power_mw, max_mw, min_mw]}, content: 3600 200 300 150}]
    expect: [{finding: signals_missing, absent: true}]
  - name: FCR warns at three quarters of its allowance
    working: 1080 seconds out of band, of the 1440 that an hour allows.
    calculation: reserve_allowance
    now: 2024-09-14 10:18
    given: {accepted_products: *fcr}
    files: [{<<: *member, content: 1080 49.9 200 200}]
    expect: [{figure: allowance_used_percent, value: 75}, {finding: allowance_running_out, of: fcr}]
  - name: Samples still on their way use no allowance
    working: 1079 are out of band, and the last 15 seconds have not come.
    calculation: reserve_allowance
    now: 2024-09-14 10:18:14
    given: {accepted_products: *fcr}
    files: [{<<: *member, content: 1079 49.9 200 200}]
    expect: [{figure: allowance_used_percent, value: 74.9}, {finding: allowance_running_out, absent: true}]
  - name: aFRR uses its allowance while the set-point is not reached
    working: 12 of 15 minutes. It gains 4.72 MW in each, which is over twice the least rate.
    calculation: reserve_allowance
    now: 2024-09-14 10:12
    given: {accepted_products: &thirty [{<<: *hour, product: A, reserve: afrr, up_mw: 30, down_mw: 30}]}
    files: [{<<: *member, content: 720 50 160..217.52 260}]
    expect: [{figure: allowance_used_percent, value: 80}, {finding: allowance_running_out, of: afrr}]
  - name: aFRR warns of a ramp that is only a quarter over the least
    working: 2.5 MW in the one whole minute, against 30 / 15 = 2, leaves 0.5 of 2. The running minute does not count.
    calculation: reserve_allowance
    now: 2024-09-14 10:01:30
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: "59 50 200 260\n31 50 202.5 260"}]
    expect:
      - {figure: allowance_used_percent, step: rate_mw_per_min, value: 2.5, rule: 11.2/b}
      - {figure: allowance_used_percent, value: 75}
      - {finding: allowance_running_out, of: afrr}
  - name: A ramp that is a little quicker brings no warning
    working: (4 - 2.502) / 2.
    calculation: reserve_allowance
    now: 2024-09-14 10:01:30
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: "59 50 260 200\n31 50 257.498 200"}]
    expect: [{figure: allowance_used_percent, value: 74.9}, {finding: allowance_running_out, absent: true}]
  - name: A held set-point uses its tolerance before its 14 minutes are over
    working: It is 12 MW off, of 15.
    calculation: reserve_allowance
    now: 2024-09-14 10:05
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: 300 50 248 260}]
    expect: [{figure: allowance_used_percent, value: 80}]
  - name: What has no allowance uses all of it at once
    working: 300 MW at 5% hold 24 MW of FCR, and 25 are owed.
    calculation: reserve_allowance
    now: 2024-09-14 10:01
    given: {accepted_products: [{<<: *hour, product: F, reserve: fcr, up_mw: 25, down_mw: 25}]}
    files: [{<<: *member, content: 60 50 200 200}]
    expect: [{figure: allowance_used_percent, value: 100}]
  - name: A condenser uses its tolerance
    working: It is 1.5 kV off, of 2.
    calculation: reserve_allowance
    now: 2024-09-14 10:05
    settings: {condenser_tolerance_kv: 2}
    given:
      accepted_products: [{<<: *hour, product: C, reserve: synchronous_condenser}]
      condenser_commands: [{<<: *hour, voltage_kv: 330}]
    files: [{format: steps, options: {<<: *of_member, signals: [voltage_kv]}, content: 300 331.5}]
    expect: [{figure: allowance_used_percent, value: 75}, {finding: allowance_running_out, of: synchronous_condenser}]
  - name: mFRR uses its allowance while a command is not followed
    working: 12 of the 16 minutes before it is judged.
    calculation: reserve_allowance
    now: 2024-09-14 10:12
    given: {balancing_activations: [{<<: *hour, reserve: mfrr, mode: direct, change_mw: 50}]}
    files: [{<<: *power, content: 720 200}]
    expect: [{figure: allowance_used_percent, value: 75}]
  - name: Headroom uses its tolerance
    working: At 252 MW the reserve lacks 12 MW, of the 15 that are forgiven.
    calculation: reserve_allowance
    now: 2024-09-14 10:05
    files: [{<<: *power, content: 300 252}]
    expect: [{figure: allowance_used_percent, value: 80}]
  - name: Samples every 16 s are too slow for RR
    working: The limit is 15 s.
    given: {accepted_products: [{<<: *hour, product: P, reserve: rr, up_mw: 60}]}
    files: [{format: steps, options: {<<: *of_member, every_seconds: 16}, content: 3600 50 200 200}]
    expect: [{finding: sampled_too_slowly, about: {limit: "15"}, rule: 14/a}]
  - name: A condenser's samples are missed only while it is commanded
    working: 15 s of the commanded quarter are missing.
    settings: {condenser_tolerance_kv: 2}
    given:
      accepted_products: [{<<: *hour, product: C, reserve: synchronous_condenser}]
      condenser_commands: [{<<: *hour, end: 2024-09-14 10:15, voltage_kv: 330}]
    files: [{format: steps, options: {<<: *of_member, signals: [voltage_kv]}, content: 885 330}]
    expect: [{finding: missing_seconds, about: {count: "15"}}]
  - name: Seconds that have not come use the allowance of FCR, and a period to come has none
    working: Of 3600 s, 2880 are in band, so 720 of 1440 are used.
    calculation: reserve_allowance
    period: 2024-09-14 10:00..2024-09-14 12:00
    now: 2024-09-14 11:00
    given: {accepted_products: [{<<: *hour, end: 2024-09-14 12:00, product: P, reserve: fcr, up_mw: 20, down_mw: 20}]}
    files: [{<<: *member, content: 2880 49.9 212 200}]
    expect: [{figure: allowance_used_percent, value: 50}]
  - name: A set-point that comes this very second does not hide the wait for the one before
    working: 12 of 15 minutes.
    calculation: reserve_allowance
    now: 2024-09-14 10:12
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: "720 50 160..217.52 260\n1 50 217.52 270"}]
    expect: [{figure: allowance_used_percent, value: 80}]
  - name: Nor does reaching it in this very second
    working: 12 of 15 minutes.
    calculation: reserve_allowance
    now: 2024-09-14 10:12
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: "720 50 160..217.52 260\n1 50 260 260"}]
    expect: [{figure: allowance_used_percent, value: 80}]
  - name: A held set-point's mean counts once it has a minute
    working: That is at 10:02. It is 12 MW off, of 15.
    calculation: reserve_allowance
    now: 2024-09-14 10:02
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: 120 50 248 260}]
    expect: [{figure: allowance_used_percent, value: 80}]
  - name: A second sooner it does not
    working: It has 59 s.
    calculation: reserve_allowance
    now: 2024-09-14 10:01:59
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: 119 50 248 260}]
    expect: [{figure: allowance_used_percent, value: 0}]
  - name: A minute's ramp counts only when its samples have had time to come
    working: At 10:01:12 only the wait counts, 72 of 900 s.
    calculation: reserve_allowance
    now: 2024-09-14 10:01:12
    given: {accepted_products: *thirty}
    files: [{<<: *member, content: 72 50 200 260}]
    expect: [{figure: allowance_used_percent, value: 8}]
