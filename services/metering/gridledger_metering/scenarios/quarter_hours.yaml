calculation: boundary_energy
subject: feeder
period: 2026-03-10
anchors:
  point: &point {code: feeder, owner: grid, channels: [active_in], resolution: quarter_hour}
  by_halves: &by_halves {<<: *point, resolution: half_hour}
  main: &main {code: main, point: feeder, channels: [active_in]}
  duplicate: &duplicate {code: second, point: feeder, role: duplicate, channels: [active_in]}
  entry: &entry {point: feeder, channel: active_in, includes_losses: true}
  reading: &reading {meter: main, channel: active_in}
given:
  markets: [{code: ua, zone: Europe/Kyiv, calendar: UA, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [*point]
  meters: [*main]
settings: {frozen_half_hours: 100, spike_percent: 100000}
scenarios:
  - name: Each quarter-hour is a figure, with its ratio
    working: 1, 2, 3 and then 4, times 20. The day is (6 + 93 x 4) x 20.
    given:
      meters: [{<<: *main, current_ratio: 100/5}]
    files: [{format: series, content: "quarters main active_in 2026-03-10: 1 2 3 4"}]
    expect:
      - {figure: boundary_kwh, values: [20, 40, 60, 80]}
      - {figure: boundary_kwh, at: "2026-03-10 00:15", step: metered_kwh, value: 40, rule: 1.3/a}
      - {figure: day_kwh, value: 7560}
  - name: A point of half-hours adds a meter's quarters, and a lost one loses the half-hour
    working: 1 + 2, then nothing, then 4 + 4.
    given:
      metering_points: [*by_halves]
    files: [{format: series, content: "quarters main active_in 2026-03-10: 1 2 3 - 4"}]
    expect:
      - {figure: boundary_kwh, values: [3, null, 8]}
  - name: A half-hour that was given whole is shared evenly, and says so
    working: 5 is 2.5 twice. It was measured, so there is no gap.
    files: [{format: series, content: "main active_in 2026-03-10: 5 8"}]
    expect:
      - {figure: boundary_kwh, values: [2.5, 2.5, 4, 4]}
      - {figure: boundary_kwh, at: "2026-03-10 00:15", step: share_of_half_hour_kwh, value: 2.5, rule: 1.3/a}
      - {figure: method, value: half_hour_shared}
      - {finding: gap, absent: true}
  - name: The physical limit is a power, so a quarter-hour may hold half as much
    working: 100 kW for a quarter of an hour is 25 kWh.
    given:
      metering_points: [{<<: *point, physical_limit_kw: 100}]
    files: [{format: series, content: "quarters main active_in 2026-03-10: 25 25.1 10"}]
    expect:
      - {figure: boundary_kwh, values: [25, null, 10]}
      - {finding: failed_check, about: {check: physical_limit, count: "1"}, rule: 2/b}
  - name: A value is frozen after the same time as at half-hours
    working: Three half-hours are six quarters. Five alike pass, and the sixth fails.
    settings: {frozen_half_hours: 3}
    files: [{format: series, content: "quarters main active_in 2026-03-10: 7*5 8*6 0"}]
    expect:
      - {figure: quality, at: "2026-03-10 01:00", value: measured}
      - {figure: quality, at: "2026-03-10 02:15", value: measured}
      - {figure: failed_checks, at: "2026-03-10 02:30", value: "main:frozen"}
  - name: A spike is set against two and a half hours on each side
    working: >-
      Five quarters of 30 among tens leave the median of any ten neighbours at 10. The first has only four of its
      kind after it, so it stands 20 above both sides. Five neighbours would have hidden it, and so would the
      values an hour away.
    settings: {spike_percent: 30}
    files: [{format: series, content: "quarters main active_in 2026-03-10: 10*20 30*5 10"}]
    expect:
      - {figure: failed_checks, at: "2026-03-10 05:00", value: "main:spike"}
  - name: A jump is set against the values an hour before and after
    working: >-
      With the upper quartile of 10, a jump must pass 15% and 1 kWh, which is 2.5, and four usual changes, which
      are 0.1. Three quarters of 13 are 3 above the hour before and after. The first is level with the half-hour after.
    settings: {spike_percent: 30}
    files: [{format: series, content: "quarters main active_in 2026-03-10: 9.9*4 10*4 9.9*4 10*4 9.9*4 10*8 13*3 10"}]
    expect:
      - {figure: failed_checks, at: "2026-03-10 07:00", value: "main:spike"}
  - name: Last week's half-hours are a history of quarter-hours
    working: Half-hours of 20 are quarters of 10, so a quarter fails above 2 x 10 + 1.
    settings: {frozen_half_hours: 100}
    given:
      metering_points:
        - {<<: *by_halves, valid_to: 2026-03-10}
        - {<<: *point, valid_from: 2026-03-10}
    files:
      - format: series
        content: |
          main active_in 2026-03-05: 20
          main active_in 2026-03-06: 20
          main active_in 2026-03-07: 20
          quarters main active_in 2026-03-10: 21 21.1 10
    expect:
      - {finding: failed_check, at: "2026-03-10 00:15", about: {check: history, count: "1"}}
  - name: The like day fills one quarter-hour, and the other stays measured
    working: Tuesday 3 March had 8 at 00:15.
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-10: 10 - 10
          quarters main active_in 2026-03-03: 7 8 9
    expect:
      - {figure: boundary_kwh, values: [10, 8, 10]}
      - {finding: gap, about: {count: "1", outcome: estimated by like_day}, rule: 2/a}
  - name: Each day of a month has its own resolution, and a like day may have the other
    working: 9 March is in half-hours. 10 March is lost, and takes the halves of 3 March's 6 and 10.
    period: 2026-03-09..2026-03-11
    given:
      metering_points:
        - {<<: *by_halves, valid_to: 2026-03-10}
        - {<<: *point, valid_from: 2026-03-10}
    files:
      - format: series
        content: |
          main active_in 2026-03-03: 6 10
          quarters main active_in 2026-03-09: 1
    expect:
      - {figure: boundary_kwh, at: "2026-03-09 23:00", values: [2, 2, 3, 3, 5]}
      - {figure: day_kwh, values: [96, 476]}
  - name: A day in which the resolution changes is in quarter-hours
    working: The morning's quarters are figures too.
    given:
      metering_points:
        - {<<: *by_halves, valid_to: 2026-03-10 12:00}
        - {<<: *point, valid_from: 2026-03-10 12:00}
    files: [{format: series, content: "quarters main active_in 2026-03-10: 1 2 3"}]
    expect:
      - {figure: boundary_kwh, values: [1, 2, 3]}
  - name: A register's energy is shared once across a change of resolution
    working: >-
      From 23:30 to 00:15 it counted 9, and three quarters of an hour are missing. The half-hour takes 6
      and the quarter 3.
    period: 2026-03-09..2026-03-11
    given:
      metering_points:
        - {<<: *by_halves, valid_to: 2026-03-10}
        - {<<: *point, valid_from: 2026-03-10}
      meter_readings:
        - {<<: *reading, at: 2026-03-09 23:30, value: 100}
        - {<<: *reading, at: 2026-03-10 00:15, value: 109}
    files:
      - format: series
        content: |
          main active_in 2026-03-09: 2*47 -
          quarters main active_in 2026-03-10: - 1
    expect:
      - {figure: boundary_kwh, at: "2026-03-09 23:00", values: [2, 6, 3, 1]}
  - name: Registers read each quarter-hour are a meter, and those read each hour are shared
    working: 3 and 1 by the quarter. Then 8 in the hour from 00:30.
    given:
      meter_readings:
        - {<<: *reading, at: 2026-03-10 00:00, value: 100}
        - {<<: *reading, at: 2026-03-10 00:15, value: 103}
        - {<<: *reading, at: 2026-03-10 00:30, value: 104}
        - {<<: *reading, at: 2026-03-10 01:30, value: 112}
    expect:
      - {figure: boundary_kwh, values: [3, 1, 2, 2, 2, 2, null]}
      - {figure: method, values: [registers, half_hour_shared]}
  - name: A day of both kinds of value is still set against the register
    working: The day has 96 and the register 200, so the true quarters fail with the shared ones.
    given:
      meter_readings:
        - {<<: *reading, at: 2026-03-10 00:00, value: 100}
        - {<<: *reading, at: 2026-03-11 00:00, value: 300}
    files:
      - {format: series, content: "main active_in 2026-03-10: 2"}
      - {format: meter_table, content: "meter,start,active_in\nmain,2026-03-10 00:00,0.5\nmain,2026-03-10 00:15,1.5\n"}
    expect:
      - {figure: boundary_kwh, values: [0.5, 1.5, 1, 1]}
      - {finding: failed_check, about: {check: register, count: "96"}}
  - name: Interpolation goes by quarter-hours, up to the agreed minutes
    working: Two quarters between 10 and 16 are 12 and 14. Three are over the 30 minutes.
    given:
      estimate_agreements: [{scope: feeder, methods: [interpolation], longest_interpolation_minutes: 30, agreement: "7"}]
    files: [{format: series, content: "quarters main active_in 2026-03-10: 10 - - 16 - - - 10"}]
    expect:
      - {figure: boundary_kwh, values: [10, 12, 14, 16, null, null, null]}
  - name: A typical profile of hours is shared among four quarters
    working: 8 in the first hour, and 4 in the second.
    given:
      estimate_agreements: [{scope: feeder, methods: [typical_profile], agreement: "7"}]
      typical_profiles: [{<<: *entry, values: [8, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}]
    expect:
      - {figure: boundary_kwh, values: [2, 2, 2, 2, 1]}
  - name: Manual values are entered by quarter-hours, or shared among them
    working: 7 at 00:15, a half-hour of 6 from 00:30, and an hour of 8 from 01:00.
    given:
      manual_entries:
        - {<<: *entry, start: 2026-03-10 00:15, interval: quarter_hour, values: [7]}
        - {<<: *entry, start: 2026-03-10 00:30, interval: half_hour, values: [6]}
        - {<<: *entry, start: 2026-03-10 01:00, values: [8]}
    expect:
      - {figure: boundary_kwh, values: [null, 7, 3, 3, 2, 2, 2, 2, null]}
      - {finding: lone_quarter_hour, absent: true}
  - name: A point of half-hours adds entered quarters, and says which it cannot use
    working: 7 is half of the first half-hour. 1 and 2 make the second.
    given:
      metering_points: [*by_halves]
      manual_entries: [{<<: *entry, start: 2026-03-10 00:15, interval: quarter_hour, values: [7, 1, 2]}]
    expect:
      - {figure: boundary_kwh, values: [null, 3, null]}
      - {finding: lone_quarter_hour, at: "2026-03-10 00:00", rule: 3.4/a}
      - {finding: lone_quarter_hour, at: "2026-03-10 00:30", absent: true}
      - {finding: lone_quarter_hour, at: "2026-03-10 01:00", absent: true}
  - name: An entry of quarter-hours starts on one
    working: 00:20 is not.
    given:
      manual_entries: [{<<: *entry, start: 2026-03-10 00:20, interval: quarter_hour, values: [7]}]
    refused: must be on a quarter-hour
  - name: An act's energy is spread over the quarter-hours of the work
    working: 9 over 45 minutes adds 3 to each.
    given:
      unmetered_acts: [{<<: *entry, start: 2026-03-10 00:15, end: 2026-03-10 01:00, energy: 9, act: "5"}]
    files: [{format: series, content: "quarters main active_in 2026-03-10: 1"}]
    expect:
      - {figure: boundary_kwh, values: [1, 4, 4, 4, 1]}
  - name: Losses follow each quarter-hour's own power
    working: >-
      2,500 kWh are 10 MW, so (14 + 60) / 4 is 18.5. 500 kWh are 2 MW, so (14 + 60 x 0.04) / 4 is 4.1.
      As one half-hour of 6 MW they would have lost only (14 + 60 x 0.36) / 2, which is 17.8.
    given:
      transformers: [{code: t1, point: feeder, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
    files: [{format: series, content: "quarters main active_in 2026-03-10: 2500 500 0"}]
    expect:
      - {figure: boundary_kwh, values: [2518.5, 504.1, 3.5]}
      - {figure: boundary_kwh, at: "2026-03-10 00:15", step: loss_kwh, value: 4.1, rule: 5/a}
  - name: Quarters are compared with another meter's half-hour as their sum
    working: 30 and 70 agree with 100. 30 and 30 do not, so both are suspect.
    given:
      meters: [*main, *duplicate]
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-10: 30 70 30 30 50
          second active_in 2026-03-10: 100
    expect:
      - {figure: boundary_kwh, values: [30, 70, 30, 30]}
      - {finding: failed_check, at: "2026-03-10 00:30", about: {check: against_duplicate, count: "2"}}
  - name: Half of one meter's half-hour is never added to a quarter of another's
    working: The main meter lacks a quarter, and then has a negative one. 30 + 50 would be 80, where 100 flowed.
    given:
      meters: [*main, *duplicate]
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-10: 30 - 30 -1 50
          second active_in 2026-03-10: 100
    expect:
      - {figure: boundary_kwh, values: [50, 50, 50, 50]}
      - {figure: source, values: [duplicate, main], rule: 7/a}
  - name: An invalid half-hour of another meter does not cost the main one its quarter
    working: The duplicate's -4 is no value.
    given:
      meters: [*main, *duplicate]
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-10: 30 - 50
          second active_in 2026-03-10: -4 100
    expect:
      - {figure: boundary_kwh, values: [30, null, 50]}
  - name: Two meters of quarter-hours stand in for each other by the quarter
    working: The duplicate gives only the lost 00:15.
    given:
      meters: [*main, *duplicate]
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-10: 30 - 50
          quarters second active_in 2026-03-10: 30.5 70 50
    expect:
      - {figure: boundary_kwh, values: [30, 70, 50]}
  - name: A meter of half-hours that is replaced at a quarter past loses no energy
    working: The old one counted 4 until 00:15, and the new one 6 after it.
    given:
      meters:
        - {<<: *main, valid_to: 2026-03-10 00:15}
        - {<<: *main, code: new, valid_from: 2026-03-10 00:15}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 4 -
          quarters new active_in 2026-03-10: 0 6 7
    expect:
      - {figure: boundary_kwh, values: [4, 6, 7]}
  - name: A feeder that is switched off at a quarter past keeps its half-hour's energy
    working: The 4 may all have flowed before 00:15, so nothing is suspect.
    given:
      feeder_states: [{point: feeder, state: switched_off, start: 2026-03-10 00:15, end: 2026-03-11}]
    files: [{format: series, content: "main active_in 2026-03-10: 4 -"}]
    expect:
      - {figure: boundary_kwh, values: [2, 2, 0, 0]}
      - {finding: failed_check, absent: true}
  - name: A bypass meter's quarters do not hide the half-hour of the feeder's own meter
    working: The own meter counted 4 beside the bypass's 1 and 5. Then it stood still.
    given:
      meters: [*main, {code: spare, owner: grid, role: bypass, channels: [active_in]}]
      feeder_states: [{point: feeder, state: bypass, bypass_meter: spare, start: 2026-03-10, end: 2026-03-11}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 4 0
          quarters spare active_in 2026-03-10: 1 5 2 3
    expect:
      - {figure: boundary_kwh, values: [5, 5, 2, 3]}
      - {finding: flow_on_both, about: {count: "2"}}
  - name: A quadrant in half-hours is added to one in quarter-hours
    working: 1 + 3 and 6 make a half-hour of 10.
    given:
      metering_points: [{<<: *point, channels: [reactive_in]}]
    files:
      - format: series
        content: |
          quarters main reactive_in 2026-03-10: 1 3
          main reactive_in_second 2026-03-10: 6
    expect:
      - {figure: boundary_kvarh, values: [5, 5]}
  - name: A register's energy takes the shape of similar days' quarters
    working: >-
      The register leaves 8 for quarters that had 1 and 3 last week, so that day counts double. The four quarters
      before the gap have 80, which is twice last week's 40, so the shape stays as it is.
    given:
      meter_readings: &round_the_gap
        - {<<: *reading, at: 2026-03-10 01:00, value: 100}
        - {<<: *reading, at: 2026-03-10 01:45, value: 118}
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-03: 10*4 1 3 10
          quarters main active_in 2026-03-10: 30 30 10 10 - - 10
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", values: [2, 6]}
  - name: The step into a gap fades by a sixtieth in each quarter
    working: >-
      88 is 10% over the 80. The shape is 1 x 1.1 and 3 x (1 + 0.1 x 59/60), which is 3.295. The first quarter has
      8 x 1.1 / 4.395.
    given:
      meter_readings: *round_the_gap
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-03: 10*4 1 3 10
          quarters main active_in 2026-03-10: 22*4 - - 10
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 01:00", values: [2.002275, 5.997725]}
