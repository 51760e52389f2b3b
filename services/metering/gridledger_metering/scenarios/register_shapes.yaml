calculation: boundary_energy
subject: feeder
period: 2026-03-10
given:
  markets: [{code: ua, zone: Europe/Kyiv, calendar: UA, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [{code: feeder, owner: grid, channels: [active_in]}]
  meters: [{code: main, point: feeder, channels: [active_in]}]
  estimate_agreements: [{scope: feeder, methods: [scaled_like_day], agreement: A-1}]
  meter_readings:
    - {meter: main, channel: active_in, at: 2026-03-10, value: 1000}
    - {meter: main, channel: active_in, at: 2026-03-11, value: 1100}
settings: {frozen_half_hours: 100, spike_percent: 100000, history_factor: 100000}
scenarios:
  - name: Recent days of the same kind give the shape, and the same weekday counts four times
    working: >-
      Tuesday 3 March weighs 4/7 and Thursday 5 March 1/5, or 20 to 7. So the first half-hour has
      (20 x 46 + 7 x 19) / 27 = 39, to the six decimals of a weight. Sunday 8 March is of the other kind.
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 46 54 0
          main active_in 2026-03-05: 19 81 0
          main active_in 2026-03-08: 100 0
    expect:
      - {figure: boundary_kwh, values: [39.000007, 60.999993, 0]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: similar_days_kwh, value: 39.000007, rule: 3.3/a}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: similar_day_kwh, value: 19,
         about: {reference_day: 2026-03-05, weight: 0.259259}}
      - {figure: day_kwh, value: 100}
  - name: A day that is 3% off the register counts half
    working: >-
      Friday 6 March weighs 1/4. Monday 9 March has 103, so it weighs 1/2. The mean of the first half-hour is
      (100 + 2 x 1) / 3 = 34, of 102 in all, and the register's 100 is shared in that shape.
    files:
      - format: series
        content: |
          main active_in 2026-03-06: 100 0
          main active_in 2026-03-09: 1 102 0
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: similar_day_kwh, value: 1, about: {weight: 0.666667}}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: similar_days_kwh, value: 33.999967, rule: 3.3/a}
      - {figure: day_kwh, value: 100}
  - name: Days are taken from three weeks, and no further
    working: 17 February is 21 days back, and 16 February is 22.
    files:
      - format: series
        content: |
          main active_in 2026-02-16: 100 0
          main active_in 2026-02-17: 25 75 0
    expect:
      - {figure: boundary_kwh, values: [25, 75]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: similar_days_kwh, value: 25, rule: 3.3/a}
  - name: With no similar day, an older like day gives the shape
    working: 10 February is four weeks back.
    files:
      - format: series
        content: |
          main active_in 2026-02-10: 1 3 0
    expect:
      - {figure: boundary_kwh, values: [25, 75]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: estimate_kwh, value: 1, rule: 3.1/a}
  - name: A day that failed a check gives no shape
    working: 9 March is over the operating limit of 80 in a half-hour.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], operating_limit_kw: 160}]
    files:
      - format: series
        content: |
          main active_in 2026-03-06: 25 75 0
          main active_in 2026-03-09: 100 0
    expect:
      - {figure: boundary_kwh, values: [25, 75]}
  - name: By a setting, the like day alone gives the shape
    working: 3 March is the like day.
    settings: {register_shaped_by: like_day}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 1 3 0
          main active_in 2026-03-09: 100 0
    expect:
      - {figure: boundary_kwh, values: [25, 75]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: register_share_kwh, value: 25, rule: 3.3/a}
  - name: The shape starts where the load was, and comes back in 15 hours
    working: >-
      The gap takes 100 - 22 = 78, and last week's took 39, so its hour before stands for 2 x 10. Ours had 22,
      or 10% more. The 13 at 01:00 becomes 14.3, the one 15 half-hours later 13.65, and the one 30 later stays.
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 4 6 13 0*14 13 0*14 13 0
          main active_in 2026-03-10: 10 12 -
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: entry_step, value: 0.1, rule: 3.3/a}
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: shape_kwh, value: 14.3}
      - {figure: boundary_kwh, at: "2026-03-10 08:30", step: shape_kwh, value: 13.65}
      - {figure: boundary_kwh, at: "2026-03-10 16:00", step: shape_kwh, value: 13}
      - {figure: day_kwh, value: 100}
  - name: The start moves the shape by at most a fifth, up
    working: 50 before the gap is five times last week's 10.
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 5 5 50 0
          main active_in 2026-03-10: 25 25 -
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: entry_step, value: 0.2, rule: 3.3/a}
  - name: The start moves the shape by at most a fifth, down
    working: Nothing flowed in the hour before the gap.
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 5 5 100 0
          main active_in 2026-03-10: 0 0 -
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: entry_step, value: -0.2, rule: 3.3/a}
  - name: A register over two days is shared by the kind of each
    working: A Friday took 30 and a Saturday 10, so the 100 of 13 and 14 March go 75 to 25.
    period: 2026-03-13..2026-03-15
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-13, value: 1000}
        - {meter: main, channel: active_in, at: 2026-03-15, value: 1100}
    files:
      - format: series
        content: |
          main active_in 2026-03-06: 30 0
          main active_in 2026-03-07: 10 0
    expect:
      - {figure: day_kwh, values: [75, 25], rule: 7/a}
  - name: A reactive gap takes what both quadrants counted
    working: The registers of quadrants 1 and 2 moved by 60 and 40, and the known half-hour has 5 and 3.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [reactive_in]}]
      meters: [{code: main, point: feeder, channels: [reactive_in]}]
      meter_readings:
        - {meter: main, channel: reactive_in, at: 2026-03-10, value: 0}
        - {meter: main, channel: reactive_in, at: 2026-03-11, value: 60}
        - {meter: main, channel: reactive_in_second, at: 2026-03-10, value: 0}
        - {meter: main, channel: reactive_in_second, at: 2026-03-11, value: 40}
    files:
      - format: series
        content: |
          main reactive_in 2026-03-10: 5 - 0
          main reactive_in_second 2026-03-10: 3 - 0
    expect:
      - {figure: boundary_kvarh, values: [8, 92, 0]}
      - {figure: register_kvarh, value: 100, rule: 1.3/a}
