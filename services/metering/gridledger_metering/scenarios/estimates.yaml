calculation: boundary_energy
subject: feeder
period: 2026-03-10
given:
  markets: [{code: ua, zone: Europe/Kyiv, calendar: UA, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [{code: feeder, owner: grid, channels: [active_in]}]
  meters: [{code: main, point: feeder, channels: [active_in], register_digits: 5}]
settings: {frozen_half_hours: 100}
scenarios:
  - name: The same day of last week fills a gap
    working: Tuesday 3 March had 8 at 00:30.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 - 10
          main active_in 2026-03-03: 7 8 9
    expect:
      - {figure: boundary_kwh, values: [10, 8, 10]}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: estimate_kwh, value: 8, rule: 3.1/a}
      - {figure: method, at: "2026-03-10 00:30", value: like_day}
      - {finding: gap, about: {outcome: estimated by like_day}}
  - name: A working day is not filled from a holiday
    working: Monday 8 March 2021 was a holiday, and the working day before it was Friday 5 March.
    period: 2021-03-15
    files:
      - format: series
        content: |
          main active_in 2021-03-05: 5
          main active_in 2021-03-08: 8
          main active_in 2021-03-12: 12
    expect:
      - {figure: boundary_kwh, at: "2021-03-15 00:00", step: estimate_kwh, about: {reference_day: 2021-03-05}, value: 5, rule: 3.1/a}
  - name: A holiday is filled from the day off before last week's day
    working: Monday 21 June 2021 was a holiday and 14 June was worked, so Sunday 13 June is used.
    period: 2021-06-21
    files:
      - format: series
        content: |
          main active_in 2021-06-13: 13
          main active_in 2021-06-14: 14
          main active_in 2021-06-20: 20
    expect:
      - {figure: boundary_kwh, at: "2021-06-21 00:00", step: estimate_kwh, about: {reference_day: 2021-06-13}, value: 13, rule: 3.1/a}
  - name: A setting counts back from the missing day
    working: The day off before 21 June is Sunday 20 June.
    period: 2021-06-21
    settings: {day_off_counted_from: missing_day}
    files:
      - format: series
        content: |
          main active_in 2021-06-13: 13
          main active_in 2021-06-14: 14
          main active_in 2021-06-20: 20
    expect:
      - {figure: boundary_kwh, at: "2021-06-21 00:00", step: estimate_kwh, about: {reference_day: 2021-06-20}, value: 20, rule: 3.1/a}
  - name: An estimate is no reference
    working: 3 March has the same gap, so 24 February is used.
    files:
      - format: series
        content: |
          main active_in 2026-03-03: - 9
          main active_in 2026-02-24: 6
          main active_in 2026-03-10: - 10
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: estimate_kwh, about: {reference_day: 2026-02-24}, value: 6, rule: 3.1/a}
  - name: The autumn day is filled by the clock
    working: Both passes through 03:00 take last Sunday's 03:00, and 04:00 takes its 04:00.
    period: 2026-10-25
    files:
      - format: series
        content: |
          main active_in 2026-10-18: 1*6 3 3 4
    expect:
      - {figure: boundary_kwh, at: '2026-10-25T03:00+03:00', values: [3, 3, 3, 3, 4]}
  - name: A reading by eye comes before an estimate
    working: The register moved by 500, and 46 x 10 are known. The other 40 are shared 1 to 3, as last week.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 1000, obtained: eye}
        - {meter: main, channel: active_in, at: "2026-03-11 00:00", value: 1500, obtained: eye}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: - - 10
          main active_in 2026-03-03: 5 15 10
    expect:
      - {figure: boundary_kwh, values: [10, 30, 10]}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: register_share_kwh, value: 30, rule: 2/c}
  - name: A reading by eye covers a gap of several days
    working: 960 kWh over two days with no earlier shape is 10 in each half-hour.
    now: 2026-03-13
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 1000, obtained: eye}
        - {meter: main, channel: active_in, at: "2026-03-12 00:00", value: 1960, obtained: eye}
    expect:
      - {figure: day_kwh, value: 480}
      - {figure: method, value: even_share}
  - name: By agreement the previous day is used
    working: 9 March had 9.
    given:
      estimate_agreements: [{scope: feeder, methods: [previous_day], agreement: A-1}]
    files:
      - format: series
        content: |
          main active_in 2026-03-09: 9
          main active_in 2026-03-03: 3
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: estimate_kwh, about: {reference_day: 2026-03-09}, value: 9, rule: 3.3/a}
  - name: By agreement last week's day is used even if it was a holiday
    working: 8 March 2021 had 8.
    period: 2021-03-15
    given:
      estimate_agreements: [{scope: feeder, methods: [same_day_last_week], agreement: A-1}]
    files:
      - format: series
        content: |
          main active_in 2021-03-05: 5
          main active_in 2021-03-08: 8
    expect:
      - {figure: boundary_kwh, at: "2021-03-15 00:00", step: estimate_kwh, about: {reference_day: 2021-03-08}, value: 8, rule: 3.3/a}
  - name: By agreement a typical profile is used
    working: Its second hour has 6, or 3 in each half.
    given:
      estimate_agreements: [{scope: feeder, methods: [typical_profile], agreement: A-1}]
      typical_profiles:
        - {point: feeder, channel: active_in, includes_losses: true, values: [4,6,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4]}
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: estimate_kwh, value: 3, rule: 3.3/a}
  - name: By agreement gaps of up to two hours are interpolated
    working: From 10 to 20 in five steps of 2. The gap of five half-hours falls to last week's 7.
    given:
      estimate_agreements: [{scope: feeder, methods: [interpolation], agreement: A-1}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 -*4 20 -*5 20
          main active_in 2026-03-03: 7
    expect:
      - {figure: boundary_kwh, values: [10, 12, 14, 16, 18, 20, 7]}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: estimate_kwh, value: 12, rule: 3.3/a}
  - name: By agreement the like day is scaled to the register
    working: Last week's 24 x 5 + 24 x 15 is 480, and the register moved by 960.
    given:
      estimate_agreements: [{scope: feeder, methods: [scaled_like_day], agreement: A-1}]
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 1000}
        - {meter: main, channel: active_in, at: "2026-03-11 00:00", value: 1960}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 5*24 15
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 11:30", values: [10, 30]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: register_share_kwh, value: 10, rule: 3.3/a}
  - name: Without that agreement the like day is not scaled
    working: Clause 3.1 copies the day.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 1000}
        - {meter: main, channel: active_in, at: "2026-03-11 00:00", value: 1960}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 5*24 15
    expect:
      - {figure: day_kwh, value: 480}
      - {figure: register_kwh, value: 960}
  - name: A reference day is copied with its losses
    working: Last week's 100 and its 2% make 102, with no second loss.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], loss_percent: 2}]
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 100
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 102}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: copied_loss_kwh, value: 2, rule: 3.4/a}
  - name: An entry without losses gets them once
    working: 200 an hour is 100 a half-hour, and 2% is added. The measured half-hour stays.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], loss_percent: 2}]
      manual_entries:
        - {point: feeder, channel: active_in, start: 2026-03-10, values: [200, 200], includes_losses: false}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: - 50 -
    expect:
      - {figure: boundary_kwh, values: [102, 51, 102]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: entered_kwh, value: 100, rule: 3.4/a}
  - name: An entry past the physical limit is not used
    working: 200 kW allows 100 in a half-hour, and 100 kW makes over 50 suspect. Last week's 7 stands in.
    given:
      metering_points: &limited
        - {code: feeder, owner: grid, channels: [active_in], physical_limit_kw: 200, operating_limit_kw: 100}
      manual_entries:
        - {point: feeder, channel: active_in, start: 2026-03-10, interval: half_hour,
           values: [50, 100, 100.5, 3700], includes_losses: true}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 7
    expect:
      - {figure: boundary_kwh, values: [50, 100, 7, 7]}
      - {figure: quality, values: [manual, suspect, estimated]}
      - {figure: failed_checks, at: "2026-03-10 01:00", value: 'manual:physical_limit', rule: 2/b}
      - {finding: failed_check, about: {source: manual, check: physical_limit, count: 2}, rule: 2/b}
      - {finding: failed_check, about: {source: manual, check: operating_limit, count: 1}}
  - name: An entry past the physical limit overrides no meter
    working: An hour's 202 is 101 in each half, so the meter's 40 stays. The next hour's 60 is 30 in each.
    given:
      metering_points: *limited
      manual_entries:
        - {point: feeder, channel: active_in, start: 2026-03-10, values: [202, 60], includes_losses: true, overrides: true}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 40
    expect:
      - {figure: boundary_kwh, values: [40, 40, 30, 30, 40]}
      - {finding: failed_check, about: {source: manual, check: physical_limit, count: 2}}
  - name: An act that takes a half-hour past the physical limit leaves it missing
    working: The act adds 60 to each of two half-hours. 40 + 60 is at the limit of 100, and 41 + 60 is past it.
    given:
      metering_points: *limited
      unmetered_acts:
        - {point: feeder, channel: active_in, start: "2026-03-10 00:00", end: "2026-03-10 01:00",
           energy: 120, includes_losses: true, act: "17"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 40 41 40
    expect:
      - {figure: boundary_kwh, values: [100, null, 40]}
      - {finding: failed_check, about: {source: act, check: physical_limit, count: 1}}
  - name: An estimate past the physical limit gives way to the next method
    working: The profile's first hour of 4000 is 2000 in each half, so last week's 7 fills the gap.
    given:
      metering_points: *limited
      estimate_agreements: [{scope: feeder, methods: [typical_profile], agreement: A-1}]
      typical_profiles:
        - {point: feeder, channel: active_in, includes_losses: true, values: [4000,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4,4]}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 - 10
          main active_in 2026-03-03: 7
    expect:
      - {figure: boundary_kwh, values: [10, 7, 10]}
      - {finding: failed_check, about: {source: estimate, check: physical_limit, count: 1}}
  - name: A register's share past the physical limit is not used
    working: The register rose by 4170 and 47 half-hours gave 470. The other 3700 cannot flow in one.
    given:
      metering_points: *limited
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 1000}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 5170}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 - 10
    expect:
      - {figure: boundary_kwh, values: [10, null, 10]}
      - {finding: failed_check, about: {source: register, check: physical_limit, count: 1}}
  - name: An entry with losses gets no more
    working: 100 is at the boundary already.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], loss_percent: 2}]
      manual_entries:
        - {point: feeder, channel: active_in, start: 2026-03-10, values: [200, 200], includes_losses: true}
    expect:
      - {figure: boundary_kwh, values: [100, 100]}
  - name: An act adds what the meter missed
    working: 200 over an hour is 100 in each half, and 2% is added. Nothing is estimated.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], loss_percent: 2}]
      unmetered_acts:
        - {point: feeder, channel: active_in, start: "2026-03-10 00:30", end: "2026-03-10 01:30",
           energy: 200, includes_losses: false, act: "17"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100 0 - 100
          main active_in 2026-03-03: 70
    expect:
      - {figure: boundary_kwh, values: [102, 102, 102, 102]}
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: unmetered_kwh, value: 100, rule: 3.2/a}
      - {finding: gap, absent: true}
  - name: An act with losses is spread over parts of half-hours
    working: Its 40 minutes fall 10 and 30 into two half-hours, so 50 and 150 are added to 51 and 0.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], loss_percent: 2}]
      unmetered_acts:
        - {point: feeder, channel: active_in, start: "2026-03-10 00:20", end: "2026-03-10 01:00",
           energy: 200, includes_losses: true, act: "17"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 50 0 100
    expect:
      - {figure: boundary_kwh, values: [101, 150, 102]}
  - name: The like day is looked for over eight weeks
    working: 13 January is eight weeks back.
    files:
      - format: series
        content: |
          main active_in 2026-01-13: 8
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: estimate_kwh, value: 8, rule: 3.1/a}
  - name: It is not looked for in the ninth
    working: 6 January is nine weeks back.
    files:
      - format: series
        content: |
          main active_in 2026-01-06: 9
    expect:
      - {figure: day_kwh, value: null}
  - name: A clean like day comes before a suspect one
    working: 3 March was over the operating limit.
    given:
      metering_points: *limited
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 60
          main active_in 2026-02-24: 6
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: estimate_kwh, value: 6, rule: 3.1/a}
  - name: No part of a longer gap is interpolated
    working: >-
      The gap of five half-hours takes last week's 7 throughout. The next starts a quarter of the way from 20
      to 24.
    given:
      estimate_agreements: [{scope: feeder, methods: [interpolation], agreement: A-1}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 -*5 20 -*3 24
          main active_in 2026-03-03: 7
    expect:
      - {figure: boundary_kwh, values: [10, 7, 7, 7, 7, 7, 20, 21]}
      - {figure: boundary_kwh, at: "2026-03-10 03:30", step: estimate_kwh, about: {along: 0.25}, value: 21, rule: 3.3/a}
  - name: A typical profile may have half-hours
    working: Its first four are 1, 2, 3 and 4.
    given:
      estimate_agreements: [{scope: feeder, methods: [typical_profile], agreement: A-1}]
      typical_profiles:
        - {point: feeder, channel: active_in, includes_losses: true, values: [1, 2, 3, 4, 5, 5, 5, 5, 5, 5, 5, 5, 5,
           5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5]}
    expect:
      - {figure: boundary_kwh, values: [1, 2, 3, 4, 5]}
  - name: An act replaces only its own part of an estimate
    working: >-
      It covers 10 minutes, so two thirds of last week's 30 stay, and its 5 are added. The next act's half-
      hour was measured.
    given:
      unmetered_acts:
        - {point: feeder, channel: active_in, start: 2026-03-10, end: 2026-03-10 00:10, energy: 5, includes_losses:
           true, act: "17"}
        - {point: feeder, channel: active_in, start: 2026-03-10 00:30, end: 2026-03-10 00:40, energy: 5,
           includes_losses: true, act: "18"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: - 10
          main active_in 2026-03-03: 30
    expect:
      - {figure: boundary_kwh, values: [25, 15]}
      - {figure: quality, values: [estimated, manual, measured]}
