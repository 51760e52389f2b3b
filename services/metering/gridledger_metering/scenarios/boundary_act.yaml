# The points join the boundary on 30 March, so each has 96 half-hours in the month.
calculation: boundary_month
subject: east
period: 2026-03
anchors:
  east: &east {code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058"}
  ours: &ours {code: "141", owner: grid, neighbour: east, channels: [active_in], valid_from: 2026-03-30}
  theirs: &theirs
    {code: "142", owner: other, neighbour: east, channels: [active_out], metered_by: neighbour, valid_from: 2026-03-30}
  main: &main {code: main, point: "141", current_ratio: 100/5, channels: [active_in], valid_from: 2026-03-30}
  read: &read {meter: main, channel: active_in}
  small: &small
    - format: series
      content: |
        141 active_in 2026-03-30: 0.4 0
        141 active_in 2026-03-31: 0
        142 active_out 2026-03-30: 0.4 0
        142 active_out 2026-03-31: 0
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}, {code: other}, {code: buyer}]
  neighbours: [*east]
  metering_points: [{<<: *ours, loss_percent: 2}, *theirs]
  meters: [*main]
  meter_readings: [{<<: *read, at: 2026-03-30 00:00, value: 1000}, {<<: *read, at: 2026-04-01 00:00, value: 1048}]
  register_readings:
    - {point: "142", channel: active_out, day: 2026-03-30, total: 194}
    - {point: "142", channel: active_out, day: 2026-03-31, total: 338}
settings: {frozen_half_hours: 100}
files:
  - format: series
    content: |
      main active_in 2026-03-30: 0.5
      main active_in 2026-03-31: 0.5
      142 active_out 2026-03-30: 3
      142 active_out 2026-03-31: 3
scenarios:
  - name: A point's month goes from its registers, through the ratio and losses, to a paid line
    working: >-
      48 x 20 is 960, and so are 96 half-hours of 0.5 x 20. Losses of 2% are 19.2, which the carried remainder
      makes 19. The neighbour's point gives 96 x 3 = 288 out, so the net is 979 - 288 = 691.
    expect:
      - {figure: opening_register, of: 141/active_in, value: 1000, rule: act/b}
      - {figure: closing_register, of: 141/active_in, value: 1048, rule: act/b}
      - {figure: code_meter, of: 141/active_in, value: main}
      - {figure: ratio, of: 141/active_in, value: 20, rule: 1.3/a}
      - {figure: register_kwh, of: 141/active_in, value: 960}
      - {figure: beyond_registers_kwh, of: 141/active_in, value: 0}
      - {figure: metered_kwh, of: 141/active_in, value: 960}
      - {figure: loss_kwh, of: 141/active_in, value: 19, rule: 5/a}
      - {figure: correction_kwh, of: 141/active_in, value: 0}
      - {figure: month_kwh, of: 141/active_in, value: 979, rule: act/a}
      - {figure: energy_in_kwh, of: 141/active_in, value: 979, rule: act/c}
      - {figure: energy_out_kwh, of: 142/active_out, value: 288, rule: act/c}
      - {figure: net_kwh, of: "141", value: 979}
      - {figure: net_kwh, of: "142", value: -288}
      - {figure: total_in_kwh, value: 979, rule: 7/c}
      - {figure: total_out_kwh, value: 288}
      - {figure: total_net_kwh, value: 691}
      - {figure: rounding_in_kwh, absent: true}
      - {figure: estimated_hours, absent: true}
      - {figure: in_total, absent: true}
      - {figure: total_kvarh, absent: true}
      - {figure: unsent_days, value: 2}
  - name: The neighbour's registers are those of its layouts, and have no ratio
    working: No row stands at the end of 29 March.
    expect:
      - {figure: opening_register, of: 142/active_out, value: null}
      - {figure: closing_register, of: 142/active_out, value: 338}
      - {figure: ratio, of: 142/active_out, absent: true}
      - {figure: beyond_registers_kwh, of: 142/active_out, absent: true}
  - name: A month opens with the row of the day before it
    working: The point was the neighbour's own until 31 March, and its row of 30 March reads 194.
    given:
      metering_points:
        - *ours
        - {<<: *theirs, neighbour: null, valid_to: 2026-03-31}
        - {<<: *theirs, valid_from: 2026-03-31}
    expect:
      - {figure: opening_register, of: 142/active_out, value: 194}
      - {figure: month_kwh, of: 142/active_out, value: 144}
  - name: Losses in a row of their own are counted once
    working: 960 and 19 again.
    given:
      neighbours: [{<<: *east, loss_rows: true}]
    expect:
      - {figure: metered_kwh, of: 141/active_in, value: 960}
      - {figure: energy_in_kwh, of: 141/active_in, value: 979}
  - name: A sent day counts as it was sent, and its correction makes up the rest
    working: >-
      30 March went as 48 x 9 = 432, and was 480. With 31 March that is 912, which is 48 under the registers,
      and the correction is 48.
    given:
      metering_points: [*ours, *theirs]
      corrections: [{point: "141", start: 2026-03-30, end: 2026-03-31, correction_day: 2026-03-31}]
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-30: 9
          sent 142 active_out 2026-03-30: 3
          main active_in 2026-03-30: 0.5
          main active_in 2026-03-31: 0.5
          142 active_out 2026-03-31: 3
    expect:
      - {figure: metered_kwh, of: 141/active_in, value: 912}
      - {figure: beyond_registers_kwh, of: 141/active_in, value: -48}
      - {figure: correction_kwh, of: 141/active_in, value: 48, rule: 8/b}
      - {figure: energy_in_kwh, of: 141/active_in, value: 960}
      - {figure: unsent_days, value: 1}
  - name: A register that rolls over is followed from reading to reading
    working: 57 to 96 is 39, and on through 100 to 5 is 9. 48 x 20 is 960.
    given:
      meters: [{<<: *main, register_digits: 2}]
      meter_readings:
        - {<<: *read, at: 2026-03-30 00:00, value: 57}
        - {<<: *read, at: 2026-03-31 15:00, value: 96}
        - {<<: *read, at: 2026-04-01 00:00, value: 5}
    expect:
      - {figure: closing_register, of: 141/active_in, value: 5}
      - {figure: register_kwh, of: 141/active_in, value: 960}
  - name: A change of meter closes one register and opens another
    working: 12 x 20 is 240, and 36 x 20 is 720. The changes at both ends of the month add no register.
    given:
      meter_readings: []
      meter_changes:
        - {<<: *read, at: 2026-03-30 00:00, closing: 777, opening: 1000}
        - {<<: *read, at: 2026-03-30 12:00, closing: 1012, opening: 2}
        - {<<: *read, at: 2026-04-01 00:00, closing: 38, opening: 500}
    expect:
      - {figure: opening_register, of: 141/active_in, values: [1000, 2]}
      - {figure: closing_register, of: 141/active_in, values: [1012, 38]}
      - {figure: register_kwh, of: 141/active_in, values: [240, 720]}
      - {figure: beyond_registers_kwh, of: 141/active_in, value: 0}
  - name: A new ratio starts a row of its own, and a new name does not
    working: 24 x 20 is 480, and 24 x 40 is 960.
    given:
      meters:
        - {<<: *main, valid_to: 2026-03-30 06:00}
        - {<<: *main, name: Renamed, valid_from: 2026-03-30 06:00, valid_to: 2026-03-31}
        - {<<: *main, current_ratio: 200/5, valid_from: 2026-03-31}
      meter_readings:
        - {<<: *read, at: 2026-03-30 00:00, value: 1000}
        - {<<: *read, at: 2026-03-31 00:00, value: 1024}
        - {<<: *read, at: 2026-04-01 00:00, value: 1048}
    expect:
      - {figure: ratio, of: 141/active_in, values: [20, 40]}
      - {figure: register_kwh, of: 141/active_in, values: [480, 960]}
      - {figure: metered_kwh, of: 141/active_in, value: 1440}
  - name: A layout's row closes the meter that served until then, and does not open the next
    working: The neighbour's old meter ended at 194. The new one was not read as it began.
    given:
      meters:
        - *main
        - {code: old, point: "142", serial: "0041", valid_from: 2026-03-30, valid_to: 2026-03-31}
        - {code: new, point: "142", valid_from: 2026-03-31}
    expect:
      - {figure: code_meter, of: 142/active_out, values: ["0041", new]}
      - {figure: closing_register, of: 142/active_out, values: [194, 338]}
      - {figure: opening_register, of: 142/active_out, values: [null, null]}
  - name: A month with no closing reading is still paid
    working: The half-hours are all there.
    given:
      meter_readings: [{<<: *read, at: 2026-03-30 00:00, value: 1000}, {<<: *read, at: 2026-03-31 23:30, value: 1047.5}]
    expect:
      - {figure: closing_register, of: 141/active_in, value: null}
      - {figure: register_kwh, of: 141/active_in, value: null}
      - {figure: beyond_registers_kwh, of: 141/active_in, value: null}
      - {figure: energy_in_kwh, of: 141/active_in, value: 979}
  - name: A meter that was never read has unknown registers
    working: It is registered, so it has them.
    given: {meter_readings: []}
    expect:
      - {figure: opening_register, of: 141/active_in, value: null}
      - {figure: ratio, of: 141/active_in, value: 20}
  - name: Estimated time is counted
    working: Three half-hours are filled from the registers, which are 1.5 hours.
    given:
      metering_points: [*ours, *theirs]
    files:
      - format: series
        content: |
          main active_in 2026-03-30: 0.5
          main active_in 2026-03-31: 0.5*10 -*3 0.5
          142 active_out 2026-03-30: 3
          142 active_out 2026-03-31: 3
    expect:
      - {figure: estimated_hours, of: 141/active_in, value: 1.5}
      - {figure: energy_in_kwh, of: 141/active_in, value: 960}
  - name: A point that is read every quarter-hour has the same month
    working: 192 quarters of 0.25 x 20 are 960, and the two that are estimated are half an hour.
    given:
      metering_points: [{<<: *ours, resolution: quarter_hour}]
      register_readings: []
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-30: 0.25
          quarters main active_in 2026-03-31: 0.25*20 -*2 0.25
    expect:
      - {figure: register_kwh, of: 141/active_in, value: 960}
      - {figure: energy_in_kwh, of: 141/active_in, value: 960}
      - {figure: estimated_hours, of: 141/active_in, value: 0.5}
  - name: A half-hour that nothing fills leaves its point and the totals unknown
    working: The neighbour's point lacks a value, and has no register or earlier week.
    given: {register_readings: []}
    files:
      - format: series
        content: |
          main active_in 2026-03-30: 0.5
          main active_in 2026-03-31: 0.5
          142 active_out 2026-03-30: 3 - 3
          142 active_out 2026-03-31: 3
    expect:
      - {figure: energy_out_kwh, of: 142/active_out, value: null}
      - {figure: opening_register, of: 142/active_out, absent: true}
      - {figure: total_in_kwh, value: 979}
      - {figure: total_net_kwh, value: null}
  - name: A reversed point is paid in the other direction
    working: Its 288 out count as 288 in.
    given:
      metering_points: [*ours, {<<: *theirs, in_total: reversed}]
    expect:
      - {figure: energy_in_kwh, of: 142/active_out, value: 288}
      - {figure: in_total, of: "142", value: reversed}
      - {figure: total_in_kwh, value: 1248}
      - {figure: total_out_kwh, value: 0}
  - name: A subtracted point is paid as less than nothing, and one that is left out is not paid
    working: Only -288 out is left, so the net is 288.
    given:
      metering_points: [{<<: *ours, in_total: left_out}, {<<: *theirs, in_total: subtracted}]
    expect:
      - {figure: energy_in_kwh, absent: true}
      - {figure: month_kwh, of: 141/active_in, value: 960}
      - {figure: energy_out_kwh, of: 142/active_out, value: -288}
      - {figure: total_net_kwh, value: 288}
  - name: A total that is rounded once has a paid line for the difference
    working: Each point's 0.4 gives 0, and their 0.8 gives 1.
    given: &rounded_once
      neighbours: [{<<: *east, summing: exact}]
      metering_points: [*ours, {<<: *theirs, in_total: reversed}]
      meters: []
      meter_readings: []
      register_readings: []
    files: *small
    expect:
      - {figure: energy_in_kwh, of: 141/active_in, value: 0}
      - {figure: energy_in_kwh, of: 142/active_out, value: 0}
      - {figure: rounding_in_kwh, value: 1, rule: act/c}
      - {figure: total_in_kwh, value: 1}
  - name: So has the total of energy out
    working: The same 0.8, which by the setting we delivered.
    given: *rounded_once
    settings: {energy_in_reaches: neighbour}
    files: *small
    expect:
      - {figure: rounding_out_kwh, value: 1, rule: act/c}
      - {figure: total_net_kwh, value: -1}
  - name: On the neighbour's side the act is the mirror of the operator's
    working: What the layouts call energy in reached the operator, so we delivered it.
    given:
      neighbours: [{<<: *east, we_are: neighbour}]
    expect:
      - {figure: energy_out_kwh, of: 141/active_in, value: 979}
      - {figure: energy_in_kwh, of: 142/active_out, value: 288}
      - {figure: total_net_kwh, value: -691}
  - name: By a setting, the layouts' energy in is what the neighbour receives
    working: We are the operator, so we delivered it.
    settings: {energy_in_reaches: neighbour}
    expect:
      - {figure: total_out_kwh, value: 979}
      - {figure: total_net_kwh, value: -691}
  - name: Reactive energy informs, with a register for each quadrant that was read
    working: 96 x 0.25 x 20 is 480, and the quadrants' registers moved by 20 and 4.
    given:
      metering_points: [{<<: *ours, channels: [reactive_in]}]
      meters: [{<<: *main, channels: [reactive_in]}]
      register_readings: []
      meter_readings:
        - {meter: main, channel: reactive_in, at: 2026-03-30 00:00, value: 10}
        - {meter: main, channel: reactive_in, at: 2026-04-01 00:00, value: 30}
        - {meter: main, channel: reactive_in_second, at: 2026-03-30 00:00, value: 1}
        - {meter: main, channel: reactive_in_second, at: 2026-04-01 00:00, value: 5}
    files:
      - format: series
        content: |
          main reactive_in 2026-03-30: 0.25
          main reactive_in 2026-03-31: 0.25
    expect:
      - {figure: register_kvarh, of: 141/reactive_in, value: 400}
      - {figure: register_kvarh, of: 141/reactive_in_second, value: 80}
      - {figure: beyond_registers_kvarh, of: 141/reactive_in, value: 0}
      - {figure: total_kvarh, of: reactive_in, value: 480}
      - {figure: energy_in_kwh, absent: true}
  - name: A boundary that changes hands gives each company its own days
    working: 9.6 of losses give 10 on the first day, and with -0.4 carried, 9 on the second.
    given:
      neighbours: [{<<: *east, valid_to: 2026-03-31}, {<<: *east, party: buyer, valid_from: 2026-03-31}]
    settings: {sale_split: own_hours}
    expect:
      - {figure: energy_in_kwh, of: 141/active_in, values: [490, 489]}
