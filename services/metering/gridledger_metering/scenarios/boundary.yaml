calculation: neighbour_day
subject: east
period: 2026-03-01
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}, {code: other}]
  neighbours:
    - {code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058",
       total_code: "900", net_code: "9000"}
  metering_points:
    - {code: "141", owner: grid, neighbour: east, channels: [active_in]}
    - {code: "142", owner: grid, neighbour: east, channels: [active_in]}
settings: {frozen_half_hours: 100}
scenarios:
  - name: A total is the sum of its rounded rows
    working: Each point's 0.4 gives 0 and then, as 0.8, gives 1. So the total is 0 and 2.
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 0.2
          142 active_in 2026-03-01: 0.2
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [0, 1], rule: layout/30817}
      - {figure: hour_kwh, of: ':active_in', at: "2026-03-01 01:00", step: signed_sum_kwh, value: 2, rule: 7/b}
      - {figure: half_hour_kwh, of: ':active_in', values: [0.4, 0.4], rule: layout/30917}
      - {figure: code_30817, of: ':active_in', value: '9001'}
  - name: By a setting, exact values are summed and rounded once
    working: 0.8 gives 1 and leaves -0.2; 0.6 gives 1 and leaves -0.4; 0.4 gives 0.
    given:
      neighbours:
        - {code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058",
           total_code: "900", net_code: "9000", summing: exact}
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 0.2
          142 active_in 2026-03-01: 0.2
    expect:
      - {figure: hour_kwh, of: ':active_in', values: [1, 1, 0]}
      - {figure: hour_kwh, of: ':active_in', at: "2026-03-01 00:00", step: rounded_once_kwh, value: 1, rule: 7/b}
  - name: A subtracted point can make the total negative
    working: 20 - 30 is -10.
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in]}
        - {code: "142", owner: grid, neighbour: east, channels: [active_in], in_total: subtracted}
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 10
          142 active_in 2026-03-01: 15
    expect:
      - {figure: hour_kwh, of: ':active_in', at: "2026-03-01 00:00", value: -10, rule: layout/30817}
  - name: A reversed point counts the other way, and the net is in less out
    working: 20 in and 30 out.
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in]}
        - {code: "142", owner: grid, neighbour: east, channels: [active_in], in_total: reversed}
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 10
          142 active_in 2026-03-01: 15
    expect:
      - {figure: hour_kwh, of: ':active_out', at: "2026-03-01 00:00", value: 30}
      - {figure: hour_kwh, of: ':active_net', at: "2026-03-01 00:00", value: -10}
  - name: The total holds losses and the neighbour's points
    working: >-
      20.4 gives 20, and its loss of 0.408 gives 0; next 21 and 1. With their 30 that is 50 and 52. In 30917
      the whole loss is inside the row.
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in], loss_percent: 2}
        - {code: "142", owner: grid, neighbour: east, channels: [active_in], metered_by: neighbour}
      meters: [{code: main, point: "141"}]
    files:
      - format: series
        content: |
          main active_in 2026-03-01: 10.2
          142 active_in 2026-03-01: 15
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [20, 22]}
      - {figure: hour_kwh, of: ':active_in', at: "2026-03-01 01:00", step: total_flow_kwh, value: 52, rule: 7/c}
      - {figure: half_hour_kwh, of: '141:active_in', values: [10.2, 10.2, 11.2, 10.2]}
      - {figure: code_30917, of: '142:active_in', absent: true}
  - name: By agreement the loss is a row of its own
    working: 0.408 an hour gives 0, 1, 0, 1 by rule 4.
    given:
      neighbours:
        - {code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058",
           total_code: "900", net_code: "9000", loss_rows: true}
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in], loss_percent: 2}
        - {code: "142", owner: grid, neighbour: east, channels: [active_in]}
      meters: [{code: main, point: "141"}]
    files:
      - format: series
        content: |
          main active_in 2026-03-01: 10.2
          142 active_in 2026-03-01: 0
    expect:
      - {figure: hour_kwh, of: '141:active_in:loss', values: [0, 1, 0, 1]}
      - {figure: hour_kwh, of: '141:active_in', values: [20, 21]}
      - {figure: hour_kwh, of: ':active_in', values: [20, 22]}
      - {figure: code_30917, of: '141:active_in:loss', value: '14181'}
  - name: A missing member leaves the total unknown
    working: 142 has no second half-hour.
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 10
          142 active_in 2026-03-01: 15 - 15
    expect:
      - {figure: hour_kwh, of: ':active_in', values: [null, 50]}
      - {figure: missing_half_hours, value: 1, rule: 2/a}
  - name: Layout 30818 has the register at midnight, for measured channels only
    working: The reading at 00:00 on 2 March ends 1 March. Reactive energy out has the digit 5.
    given:
      meters: [{code: main, point: "141"}]
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-02, value: 31.291, tariffs: [19.048, 6.694, 5.549]}
        - {meter: main, channel: reactive_out, at: 2026-03-02, value: 2}
    expect:
      - {figure: register, of: '141:active_in', value: 31.291, rule: layout/30818}
      - {figure: register_tariffs, of: '141:active_in', value: '19.048:6.694:5.549'}
      - {figure: code_30818, of: '141:reactive_out', value: '1415'}
      - {figure: register, of: '141:active_out', absent: true}
  - name: A boundary's remainder crosses midnight, and not the month's end
    working: >-
      0.4 on 30 March gives 0, and 0.8 on 31 March gives 1. That day ends with 0.4, which April drops.
    period: 2026-03-31..2026-04-02
    files:
      - format: series
        content: |
          141 active_in 2026-03-30: 0*47 0.4
          141 active_in 2026-03-31: 0.4 0*46 0.6
          141 active_in 2026-04-01: 0.4 0
    expect:
      - {figure: hour_kwh, of: '141:active_in', at: "2026-03-31 00:00", step: rounded_energy_kwh, value: 1, rule: 4/a}
      - {figure: hour_kwh, of: '141:active_in', at: "2026-03-31 23:00", values: [0, 0]}
  - name: Opening remainders stand for the days before going live
    working: 10.2 and 0.3 give 11. The loss of 0.204 and 0.4 gives 1.
    period: 2026-03-10
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in], loss_percent: 2}
        - {code: "142", owner: grid, neighbour: east, channels: [active_in]}
      meters: [{code: main, point: "141"}]
      opening_remainders:
        - {point: "141", channel: active_in, day: 2026-03-10, remainder: 0.3}
        - {point: "141", channel: active_in, day: 2026-03-10, remainder: 0.4, part: loss}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 5.1
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [12]}
  - name: A sent day never changes
    working: It went out as 100 an hour. The data now say 104 for the first.
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          sent 141 active_in 2026-03-02: 55 55 50
          141 active_in 2026-03-01: 52 52 50
          141 active_in 2026-03-02: 51.5 51.5 50
          141 active_in 2026-03-03: 60
          142 active_in 2026-03-03: 0
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [100, 100]}
      - {finding: sent_day_differs, about: {difference: 4}, rule: 8/a}
  - name: A sent day's remainder never changes
    working: The sent 0.4 is carried, though the true value was 0. With 0.2 it gives 1.
    period: 2026-03-02
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 0.4 0
          141 active_in 2026-03-01: 0
          141 active_in 2026-03-02: 0.2 0
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [1, 0]}
  - name: A correction adds actual less sent, hour by hour
    working: Hour 1 was sent as 100 and 110, and found to be 104 and 103. 4 - 7 is -3, and 120 - 3 is 117.
    period: 2026-03-03
    given:
      corrections:
        - {point: "141", start: "2026-03-01", end: "2026-03-03", correction_day: 2026-03-03}
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          sent 141 active_in 2026-03-02: 55 55 50
          141 active_in 2026-03-01: 52 52 50
          141 active_in 2026-03-02: 51.5 51.5 50
          141 active_in 2026-03-03: 60
          142 active_in 2026-03-03: 0
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [117, 120]}
      - {figure: hour_kwh, of: '141:active_in', at: "2026-03-03 00:00", step: owed_kwh, value: -1.5, rule: 8/a}
      - {figure: half_hour_kwh, of: '141:active_in:correction', values: [-1, -2, 0], rule: 8/b}
      - {figure: half_hour_kwh, of: '141:active_in', values: [60, 60]}
      - {figure: hour_kwh, of: ':active_in', values: [117, 120]}
  - name: Nothing is corrected twice
    working: 1 March is put right on 3 March. A wider agreement leaves only 103 - 110 for 4 March.
    period: 2026-03-03..2026-03-05
    given:
      corrections:
        - {point: "141", start: "2026-03-01", end: "2026-03-02", correction_day: 2026-03-03}
        - {point: "141", start: "2026-03-01", end: "2026-03-03", correction_day: 2026-03-04}
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          sent 141 active_in 2026-03-02: 55 55 50
          141 active_in 2026-03-01: 52 52 50
          141 active_in 2026-03-02: 51.5 51.5 50
          141 active_in 2026-03-03: 60
          142 active_in 2026-03-03: 0
          141 active_in 2026-03-04: 60
    expect:
      - {figure: hour_kwh, of: '141:active_in', at: "2026-03-03 00:00", value: 124}
      - {figure: hour_kwh, of: '141:active_in', at: "2026-03-04 00:00", step: with_correction_kwh, value: 113, rule: 8/b}
  - name: A correction covers only its part of a day
    working: The first hour of 1 March is outside it, so only 103 - 110 is added.
    period: 2026-03-03
    given:
      corrections:
        - {point: "141", start: "2026-03-01 01:00", end: "2026-03-02 12:00", correction_day: 2026-03-03}
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          sent 141 active_in 2026-03-02: 55 55 50
          141 active_in 2026-03-01: 52 52 50
          141 active_in 2026-03-02: 51.5 51.5 50
          141 active_in 2026-03-03: 60
          142 active_in 2026-03-03: 0
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [113, 120]}
  - name: A correction cannot land on a sent day
    working: 2 March is sent.
    period: 2026-03-02
    given:
      corrections:
        - {point: "141", start: "2026-03-01", end: "2026-03-02", correction_day: 2026-03-02}
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          sent 141 active_in 2026-03-02: 55 55 50
          141 active_in 2026-03-01: 52 52 50
          141 active_in 2026-03-02: 51.5 51.5 50
          141 active_in 2026-03-03: 60
          142 active_in 2026-03-03: 0
    expect:
      - {figure: hour_kwh, of: '141:active_in', values: [110]}
      - {finding: correction_too_late, rule: 8/a}
  - name: A correction stays inside one month
    working: It runs from February into March.
    refused: inside one settlement month
    given:
      corrections:
        - {point: "141", start: "2026-02-28", end: "2026-03-02", correction_day: 2026-03-03}
  - name: An hour is explained by its own two halves
    working: 10 and 12 make 22.
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 10 12 11
    expect:
      - {figure: hour_kwh, of: "141:active_in", at: 2026-03-01 00:00, step: chosen_kwh, value: 12, rule: 7/a}
  - name: Each stretch of a row has its origin
    working: The ratio changes at noon, which is no new origin. The second half-hour is missing.
    given:
      meters:
        - {code: main, point: "141", valid_to: 2026-03-01 12:00}
        - {code: main, point: "141", current_ratio: 2, valid_from: 2026-03-01 12:00}
    files:
      - format: series
        content: |
          main active_in 2026-03-01: 10 - 10
    expect:
      - {figure: origin, of: "141:active_in", values: [main/measured/profile, none/missing/none, main/measured/profile]}
      - {figure: origin, of: "141:active_in", at: 2026-03-01 00:30, value: none/missing/none, rule: 7/a}
      - {figure: origin, of: "141:active_in", at: 2026-03-01 23:30, value: main/measured/profile}
  - name: A point's own setting leaves the others as they are
    working: Only 142 calls three equal values frozen.
    given:
      setting_values: [{scope: "142", name: frozen_half_hours, value: "3"}]
    files:
      - format: series
        content: |
          141 active_in 2026-03-01: 8*3 0
          142 active_in 2026-03-01: 8*4 0
    expect:
      - {finding: failed_check, about: {check: frozen, count: 2}}
      - {finding: failed_check, about: {check: frozen, count: 1}, absent: true}
  - name: With exact sums, a point's opening remainder goes into its rounded row
    working: 10.2 and 0.3 give 11.
    period: 2026-03-10
    given:
      neighbours:
        - {code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058", summing: exact}
      opening_remainders: [{point: "141", channel: active_in, day: 2026-03-10, remainder: 0.3}]
    files:
      - format: series
        content: |
          141 active_in 2026-03-10: 5.1
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [11, 10], rule: layout/30817}
  - name: An agreed code for one layout comes before one for all
    working: Both are agreed for 141, and none for 142.
    given:
      agreed_codes:
        - {sender: "000057", code: "555", point: "141", channel: active_in}
        - {sender: "000057", code: "777", point: "141", channel: active_in, layout: "30817"}
    expect:
      - {figure: code_30817, of: "141:active_in", value: "777", rule: layout/30817}
      - {figure: code_30917, of: "141:active_in", value: "555"}
      - {figure: code_30817, of: "142:active_in", value: "1421"}
