calculation: boundary_energy
subject: feeder
period: 2026-03-10
given:
  markets: [{code: ua, zone: Europe/Kyiv, calendar: UA, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [{code: feeder, owner: grid, channels: [active_in]}]
  meters: [{code: main, point: feeder, channels: [active_in], register_digits: 3}]
settings: {frozen_half_hours: 100}
scenarios:
  - name: A register that stands still counted nothing, and did not wrap
    working: 7 - 7 is 0.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 7}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 7}
    expect:
      - {figure: register_kwh, value: 0, rule: 1.3/a}
      - {figure: register_kwh, step: register_digits, absent: true}
  - name: A register that has always read zero is believed
    working: 0 - 0 is 0.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 0}
    expect:
      - {figure: register_kwh, value: 0}
      - {finding: bad_reading, absent: true}
  - name: A rollover may be a tenth of the range
    working: 1000 - 950 + 50 is 100.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 950}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 50}
    expect:
      - {figure: register_kwh, value: 100, rule: 1.3/a}
  - name: A longer one is a fall, of the day that the reading ends
    working: 1000 - 950 + 51 is 101.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 950}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 51}
    expect:
      - {finding: register_fell, rule: 1.2/c}
      - {figure: register_kwh, absent: true}
  - name: That fall is not raised again for the next day
    working: It came at the first instant of 11 March.
    period: 2026-03-11
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 950}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 51}
        - {meter: main, channel: active_in, at: 2026-03-12, value: 60}
    expect:
      - {finding: register_fell, absent: true}
      - {figure: register_kwh, value: 9}
  - name: A reading that loses its thousands is no rollover
    working: A register of three digits cannot have shown 1005.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 1005}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 5}
    expect:
      - {finding: register_fell, rule: 1.2/c}
  - name: Rows of 30818 are the main meter's readings, up to its last day
    working: 580 - 100 is 480.
    given:
      meters: [{code: main, point: feeder, valid_to: 2026-03-11}]
      register_readings:
        - {point: feeder, channel: active_in, day: 2026-03-09, total: 100}
        - {point: feeder, channel: active_in, day: 2026-03-10, total: 580}
        - {point: feeder, channel: active_out, day: 2026-03-10, total: 7}
    expect:
      - {figure: register_kwh, value: 480}
      - {figure: register_kwh, step: reading, value: 580, rule: layout/30818}
  - name: The row of the day before a meter's first is not its own
    working: The 100 is of the meter that it replaced.
    given:
      meters: [{code: main, point: feeder, valid_from: 2026-03-10}]
      register_readings:
        - {point: feeder, channel: active_in, day: 2026-03-09, total: 100}
        - {point: feeder, channel: active_in, day: 2026-03-10, total: 580}
        - {point: feeder, channel: active_out, day: 2026-03-10, total: 7}
    expect:
      - {figure: register_kwh, absent: true}
  - name: A meter's readings count from its first instant to its last
    working: The 200 is from before it was installed. 580 - 100 is 480.
    given:
      meters: [{code: main, point: feeder, valid_from: 2026-03-10, valid_to: 2026-03-11}]
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-09, value: 200}
        - {meter: main, channel: active_in, at: 2026-03-10, value: 100}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 580}
    expect:
      - {figure: register_kwh, value: 480, rule: 1.3/a}
  - name: A reading is looked for in the seven days before
    working: The one that ends 3 March leaves 336 for seven days.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-04, value: 0, obtained: eye}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 336, obtained: eye}
    expect:
      - {figure: day_kwh, value: 48}
  - name: It is not looked for in the eighth
    working: The reading ends 2 March.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-03, value: 0, obtained: eye}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 384, obtained: eye}
    expect:
      - {figure: day_kwh, value: null}
  - name: A reading is looked for in the seven days after
    working: The one that ends 17 March leaves 384 for eight days.
    now: 2026-03-20
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 0, obtained: eye}
        - {meter: main, channel: active_in, at: 2026-03-18, value: 384, obtained: eye}
    expect:
      - {figure: day_kwh, value: 48}
  - name: Readings round midnight go to the nearest half-hour
    working: The 3 from 23:50 to 00:05 have no half-hour of their own, and go with the time before. 20 - 13 is 7.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-09 23:00, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-09 23:50, value: 10}
        - {meter: main, channel: active_in, at: 2026-03-10 00:05, value: 13}
        - {meter: main, channel: active_in, at: 2026-03-10 00:30, value: 20}
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 7}
  - name: Hourly readings stand for a profile that is missing, and not for one that is there
    working: The first hour's 8 is halved. The second hour has its own 1 and 5.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-10 01:00, value: 8}
        - {meter: main, channel: active_in, at: 2026-03-10 02:00, value: 14}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: - - 1 5
    expect:
      - {figure: boundary_kwh, values: [4, 4, 1, 5]}
      - {figure: quality, at: "2026-03-10 00:00", value: measured}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: half_of_hour_kwh, value: 4}
  - name: Readings two hours apart come before the like day, and those further apart do not
    working: The first two hours share 8. The next two and a half take last week's 7.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-10 02:00, value: 8}
        - {meter: main, channel: active_in, at: 2026-03-10 04:30, value: 18}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 7
    expect:
      - {figure: boundary_kwh, values: [2, 2, 2, 2, 7]}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: register_share_kwh, value: 2, rule: 2/b}
  - name: A gap is zero if the known half-hours took all that the register counted
    working: 47 x 10 is the whole 470.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 0, obtained: eye}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 470, obtained: eye}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 7
          main active_in 2026-03-10: - 10
    expect:
      - {figure: boundary_kwh, values: [0, 10]}
  - name: A ratio whose decimals never end gives six of them
    working: 100/3 of 1 is 33.333333, and a missing value stays missing.
    given:
      meters: [{code: main, point: feeder, current_ratio: 100/3}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 1 - 3
    expect:
      - {figure: boundary_kwh, values: [33.333333, null, 100]}
  - name: Only a feeder in reserve can be energised
    working: One that is switched off has no voltage.
    refused: only the state reserve
    given:
      feeder_states:
        - {point: feeder, state: switched_off, energised: true, start: 2026-03-10, end: 2026-03-11}
