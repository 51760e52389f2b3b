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
  - name: A transformer's active and reactive loss
    working: >-
      6000 kW and 2000 kvar give (S/Sn)^2 = 0.4. (14 + 60 x 0.4) x 0.5 is 19, and (90 + 1050 x 0.4) x 0.5 is
      255. A day has 48 x 19.
    given:
      metering_points: [{code: feeder, owner: grid}]
      meters: [{code: main, point: feeder, channels: [active_in, reactive_in]}]
      transformers:
        - {code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60,
           no_load_current_percent: 0.9, short_circuit_voltage_percent: 10.5}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 3000
          main reactive_in 2026-03-10: 1000
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: loss_kwh, value: 19, rule: 5/a}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 3019}
      - {figure: boundary_kvarh, at: "2026-03-10 00:00", value: 1255}
      - {figure: day_loss_kwh, value: 912, rule: 5/a}
      - {figure: period_loss_kwh, value: 912}
  - name: Inside the boundary, a loss adds to energy in and comes off energy out
    working: >-
      At rated power it is (14 + 60) x 0.5 = 37. At no load 7 comes in. An export of 2 covers 2 of 7.000005.
    given:
      metering_points: [{code: feeder, owner: grid, meter_side: inside}]
      meters: [{code: main, point: feeder}]
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 5000 0 0 0
          main active_out 2026-03-10: 0 5000 0 2
    expect:
      - {figure: boundary_kwh, of: active_in, values: [5037, 0, 7, 5.000005]}
      - {figure: boundary_kwh, of: active_out, values: [0, 4963, 0, 0]}
  - name: Outside the boundary, the signs are the other way
    working: The same 37 and 7.
    given:
      metering_points: [{code: feeder, owner: grid, meter_side: outside}]
      meters: [{code: main, point: feeder}]
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 5000 0 0 0
          main active_out 2026-03-10: 0 5000 0 2
    expect:
      - {figure: boundary_kwh, of: active_in, values: [4963, 0, 0]}
      - {figure: boundary_kwh, of: active_out, values: [0, 5037, 7]}
  - name: A line's loss, with a constant for corona
    working: 7000 kW at 35 kV through 5 ohm lose 200 kW. With 4 kW more, a half-hour has 102.
    given:
      lines: [{code: l1, point: feeder, voltage_kv: 35, resistance_ohm: 5, constant_loss_kw: 4}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 3500
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: line_loss_kwh, value: 102, rule: 5/a}
  - name: With rated voltage at the boundary, a load lowers it at the meter and an export raises it
    working: >-
      1000 kW at 10 kV through 5 ohm lose 50 kW, so PR is 0.05 and S²Z² is 0.0025. The voltage squared is
      1 - 0.1 - 0.0025 = 0.8975 of rated, and a half-hour loses 25 / 0.8975. Exporting, it is 25 / 1.0975.
    given:
      metering_points: [{code: feeder, owner: grid}]
      meters: [{code: main, point: feeder}]
      lines:
        - {code: l1, point: feeder, voltage_kv: 10, resistance_ohm: 5, reactance_ohm: 0,
           rated_voltage_at: boundary}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 500 0
          main active_out 2026-03-10: 0 500
    expect:
      - {figure: boundary_kwh, of: active_in, at: "2026-03-10 00:00", step: line_loss_kwh, value: 27.855153,
         rule: 5/a}
      - {figure: boundary_kwh, of: active_out, values: [0, 477.220957]}
  - name: Rated voltage at the boundary needs the reactance
    working: The line has none.
    refused: line l1 needs reactance_ohm
    given:
      lines: [{code: l1, point: feeder, voltage_kv: 10, resistance_ohm: 5, rated_voltage_at: boundary}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 500
  - name: No-load loss runs only while energised
    working: Switched off at 00:15, it takes 14 kW x 0.25 h.
    given:
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
      feeder_states: [{point: feeder, state: switched_off, start: "2026-03-10 00:15", end: 2026-03-11}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 0
    expect:
      - {figure: boundary_kwh, values: [3.5, 0]}
  - name: Reactive energy needs the whole nameplate
    working: The transformer has no no-load current.
    refused: transformer t1 needs no_load_current_percent
    given:
      meters: [{code: main, point: feeder, channels: [active_in, reactive_in]}]
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 3000
          main reactive_in 2026-03-10: 1000
  - name: Reactive energy towards the meter lowers its voltage, and the other way raises it
    working: >-
      1000 kW and 500 kvar at 10 kV through 5 + j10 ohm give PR = QX = 0.05 and S²Z² = 0.015625, and at rated
      voltage lose 31.25 kWh. The voltage squared is 1 - 2 (0.05 + 0.05) - 0.015625 = 0.784375. With the kvar
      flowing out, QX is -0.05, and it is 0.984375.
    given:
      meters: [{code: main, point: feeder, channels: [active_in, reactive_in, reactive_out]}]
      lines:
        - {code: l1, point: feeder, voltage_kv: 10, resistance_ohm: 5, reactance_ohm: 10, rated_voltage_at: boundary}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 500
          main reactive_in 2026-03-10: 250 0
          main reactive_out 2026-03-10: 0 250
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: line_loss_kwh, value: 39.840637, rule: 5/a}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: line_loss_kwh, value: 31.746032, rule: 5/a}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: reactance_ohm, value: 10}
  - name: Outside the boundary, energy in raises the voltage at the meter
    working: It flows from the meter to the boundary, so the loss is 25 / 1.0975, and comes off the 500.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], meter_side: outside}]
      lines:
        - {code: l1, point: feeder, voltage_kv: 10, resistance_ohm: 5, reactance_ohm: 0, rated_voltage_at: boundary}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 500
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 477.220957}
  - name: The voltage is never taken as under half of rated
    working: 10,000 kW would give 1 - 1 - 0.25. The loss of 2500 at rated voltage is divided by 0.25 instead.
    given:
      lines:
        - {code: l1, point: feeder, voltage_kv: 10, resistance_ohm: 5, reactance_ohm: 0, rated_voltage_at: boundary}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 5000
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: line_loss_kwh, value: 10000, rule: 5/a}
  - name: Both directions load a transformer, and with equal ones the loss adds to energy in
    working: 1500 each way are 6000 kW, and (14 + 60 x 0.36) x 0.5 is 17.8.
    given:
      metering_points: [{code: feeder, owner: grid}]
      meters: [{code: main, point: feeder}]
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 1500
          main active_out 2026-03-10: 1500
    expect:
      - {figure: boundary_kwh, of: active_in, at: "2026-03-10 00:00", value: 1517.8}
      - {figure: boundary_kwh, of: active_out, at: "2026-03-10 00:00", value: 1500}
  - name: An agreed percentage is shown behind its loss
    working: 2% of 100 is 2.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], loss_percent: 2}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: loss_kwh, value: 2, rule: 5/a}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", step: loss_percent, value: 2}
