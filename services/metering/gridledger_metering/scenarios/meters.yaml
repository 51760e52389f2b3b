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
  - name: Secondary values are multiplied by both ratios
    working: 600/5 is 120 and 110000/100 is 1100, and 0.0125 x 132,000 is 1650.
    given:
      meters: [{code: main, point: feeder, current_ratio: 600/5, voltage_ratio: 110000/100}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 0.0125
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: metered_kwh, value: 1650, rule: 1.3/a}
  - name: A register wraps at 1000
    working: 1000 - 999.900 + 0.150 is 0.25, and 0.25 x 120 x 1100 is 33,000.
    given:
      meters:
        - {code: main, point: feeder, current_ratio: 600/5, voltage_ratio: 110000/100, register_digits: 3}
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 999.900}
        - {meter: main, channel: active_in, at: "2026-03-11 00:00", value: 0.150}
    expect:
      - {figure: register_kwh, value: 33000, rule: 1.3/a}
      - {figure: day_kwh, value: 33000}
  - name: A register of five digits wraps
    working: 100,000 - 99,998.5 + 1.5 is 3.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 99998.5}
        - {meter: main, channel: active_in, at: "2026-03-10 00:30", value: 1.5}
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 3}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: register_digits, value: 5, rule: 2/b}
      - {finding: register_fell, absent: true}
  - name: A zero between two readings is a bad reading, not a rollover
    working: 5,123 - 5,120 is 3, over two half-hours.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 5120}
        - {meter: main, channel: active_in, at: "2026-03-10 00:30", value: 0}
        - {meter: main, channel: active_in, at: "2026-03-10 01:00", value: 5123}
    expect:
      - {figure: boundary_kwh, values: [1.5, 1.5]}
      - {finding: bad_reading, about: {value: 0}, rule: 2/b}
  - name: A zero near the top of the register is no rollover either
    working: 99,003 carries on from 99,000, so the zero is left out.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 99000}
        - {meter: main, channel: active_in, at: "2026-03-10 00:30", value: 0}
        - {meter: main, channel: active_in, at: "2026-03-10 01:00", value: 99003}
    expect:
      - {figure: boundary_kwh, values: [1.5, 1.5]}
      - {finding: bad_reading, about: {value: 0}}
  - name: A reading far too high is left out
    working: 5,123 carries on from 5,120.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 5120}
        - {meter: main, channel: active_in, at: "2026-03-10 00:30", value: 51210}
        - {meter: main, channel: active_in, at: "2026-03-10 01:00", value: 5123}
    expect:
      - {figure: boundary_kwh, values: [1.5, 1.5]}
      - {finding: bad_reading, about: {value: 51210}}
  - name: A new meter is a finding until its change is recorded
    working: The fall from 48,300 to 12 gives no energy. The new register then moves by 5.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 48296}
        - {meter: main, channel: active_in, at: "2026-03-10 00:30", value: 48300}
        - {meter: main, channel: active_in, at: "2026-03-10 01:00", value: 12}
        - {meter: main, channel: active_in, at: "2026-03-10 01:30", value: 17}
    expect:
      - {figure: boundary_kwh, values: [4, null, 5]}
      - {finding: register_fell, about: {previous: 48300, value: 12}, rule: 1.2/c}
  - name: A recorded change leaves no spike
    working: The old register adds 48,300 - 48,298 and the new one 14 - 12, which makes 4.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 48294}
        - {meter: main, channel: active_in, at: "2026-03-10 00:30", value: 48298}
        - {meter: main, channel: active_in, at: "2026-03-10 01:00", value: 14}
        - {meter: main, channel: active_in, at: "2026-03-10 01:30", value: 19}
      meter_changes: [{meter: main, channel: active_in, at: "2026-03-10 00:40", closing: 48300, opening: 12}]
    expect:
      - {figure: boundary_kwh, values: [4, 4, 5]}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: opening, value: 12, rule: 1.2/c}
      - {finding: register_fell, absent: true}
  - name: A transformer change gives each part of the day its own ratio
    working: Before noon 24 x 1 x 20, and after it 24 x 1 x 40. The registers give 480 + 960 too.
    given:
      meters:
        - {code: main, point: feeder, current_ratio: 100/5, valid_to: "2026-03-10 12:00"}
        - {code: main, point: feeder, current_ratio: 200/5, valid_from: "2026-03-10 12:00"}
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 100}
        - {meter: main, channel: active_in, at: "2026-03-10 12:00", value: 124}
        - {meter: main, channel: active_in, at: "2026-03-11 00:00", value: 148}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 1
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 11:30", values: [20, 40]}
      - {figure: register_kwh, value: 1440}
      - {finding: failed_check, absent: true}
  - name: The half-hour of a meter's replacement takes from both meters
    working: 1 x 20 from the old meter and 0.5 x 40 from the new one.
    given:
      meters:
        - {code: old, point: feeder, current_ratio: 100/5, valid_to: "2026-03-10 00:45"}
        - {code: new, point: feeder, current_ratio: 200/5, valid_from: "2026-03-10 00:45"}
    files:
      - format: series
        content: |
          old active_in 2026-03-10: 2 1 -
          new active_in 2026-03-10: - 0.5 1
    expect:
      - {figure: boundary_kwh, values: [40, 40, 40]}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: both_meters_kwh, value: 40, rule: 1.2/c}
  - name: The bypass meter's flow belongs to the feeder
    working: >-
      The half-hour of switching has 3 + 3.5 x 2. Then 5 x 2 alone, and after 02:00 the feeder's own 10.
    given:
      meters:
        - {code: main, point: feeder, channels: [active_in]}
        - {code: spare, owner: grid, role: bypass, current_ratio: 10/5}
      feeder_states:
        - {point: feeder, state: bypass, bypass_meter: spare, start: "2026-03-10 00:40", end: "2026-03-10 02:00"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 3 0 - 10
          spare active_in 2026-03-10: 0 3.5 5 5 7
    expect:
      - {figure: boundary_kwh, values: [10, 10, 10, 10, 10]}
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: feeder_kwh, value: 10, rule: 1.2/a}
      - {finding: flow_on_both, absent: true}
  - name: Flow on both meters for a whole half-hour is a finding
    working: At 01:00 the feeder counts 4 and the bypass 5 x 2.
    given:
      meters:
        - {code: main, point: feeder, channels: [active_in]}
        - {code: spare, owner: grid, role: bypass, current_ratio: 10/5}
      feeder_states:
        - {point: feeder, state: bypass, bypass_meter: spare, start: "2026-03-10 00:40", end: "2026-03-10 02:00"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 3 4 0 10
          spare active_in 2026-03-10: 0 3.5 5
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", value: 14}
      - {finding: flow_on_both, about: {count: 1}, rule: 1.2/a}
  - name: A feeder's zero is not taken while its bypass meter is unread
    working: The flow went through the bypass breaker, so it is unknown.
    given:
      meters:
        - {code: main, point: feeder, channels: [active_in]}
        - {code: spare, owner: grid, role: bypass, current_ratio: 10/5}
      feeder_states:
        - {point: feeder, state: bypass, bypass_meter: spare, start: "2026-03-10 00:40", end: "2026-03-10 02:00"}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 3 0 0 10
    expect:
      - {figure: boundary_kwh, values: [10, null, null, null, 10]}
  - name: A feeder that is switched off has a true zero and no loss
    working: It is off from 01:00. Before that, no load takes 14 kW x 0.5 h.
    given:
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
      feeder_states: [{point: feeder, state: switched_off, start: "2026-03-10 01:00", end: 2026-03-12}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 0 0 -
    expect:
      - {figure: boundary_kwh, values: [7, 7, 0, 0]}
      - {figure: boundary_kwh, at: "2026-03-10 01:00", step: idle_kwh, value: 0, rule: 1.2/b}
      - {finding: gap, absent: true}
  - name: A day in reserve is no reference
    working: 3 March was in reserve, so 24 February is used.
    given:
      feeder_states: [{point: feeder, state: reserve, start: 2026-03-03, end: 2026-03-04}]
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 0
          main active_in 2026-02-24: 8
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: estimate_kwh, about: {reference_day: 2026-02-24}, value: 8}
