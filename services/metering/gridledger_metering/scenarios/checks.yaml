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
  - name: A negative value is invalid, and the duplicate stands in
    working: Main gives -1 at 00:30, and the duplicate 11.
    given:
      meters: [{code: main, point: feeder}, {code: twin, point: feeder, role: duplicate}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 -1 10
          twin active_in 2026-03-10: 11
    expect:
      - {figure: boundary_kwh, values: [10, 11, 10], rule: 7/a}
      - {figure: source, at: "2026-03-10 00:30", value: duplicate}
      - {figure: boundary_kwh, at: "2026-03-10 00:30", step: passed_over_kwh, value: -1, rule: 2/b}
  - name: Over the operating limit is suspect, and over the physical one invalid
    working: 50 kWh in a half-hour is just 100 kW, and 100 kWh is just 200 kW.
    settings: {spike_percent: 500}
    given:
      metering_points:
        - {code: feeder, owner: grid, channels: [active_in], physical_limit_kw: 200, operating_limit_kw: 100}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 50 50.5 100 100.5 50
    expect:
      - {figure: boundary_kwh, values: [50, 50.5, 100, null]}
      - {figure: quality, values: [measured, suspect, missing, measured], rule: 2/b}
      - {finding: failed_check, about: {check: physical_limit, count: 1}, rule: 2/b}
  - name: A spike is kept and marked when no other meter can tell
    working: 30% of 100, and 1 kWh, allow 131 and not 132.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100*10 131 100*10 132 100
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 10:30", value: 132}
      - {figure: failed_checks, at: "2026-03-10 10:30", value: 'main:spike', rule: 2/b}
      - {figure: failed_checks, at: "2026-03-10 05:00", absent: true}
  - name: A spike that the duplicate confirms is real, and one that it denies is replaced
    working: Both give 500 at 05:00. Only main gives 500 at 10:30.
    given:
      meters: [{code: main, point: feeder}, {code: twin, point: feeder, role: duplicate}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100*10 500 100*10 500 100
          twin active_in 2026-03-10: 100*10 500 100
    expect:
      - {figure: quality, at: "2026-03-10 05:00", value: measured}
      - {figure: boundary_kwh, at: "2026-03-10 05:00", value: 500}
      - {figure: boundary_kwh, at: "2026-03-10 10:30", value: 100}
  - name: Six equal values are frozen, and five are not
    working: The sixth 8 comes at 05:00. Zeros are never marked.
    settings: {frozen_half_hours: 6}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 7*5 8*6 0
    expect:
      - {finding: failed_check, about: {check: frozen, count: 1}}
      - {figure: failed_checks, at: "2026-03-10 05:00", value: 'main:frozen', rule: 2/b}
      - {figure: failed_checks, at: "2026-03-10 04:30", absent: true}
      - {figure: failed_checks, at: "2026-03-10 02:00", absent: true}
  - name: A run of twelve is frozen from its first repeat, and one of eleven from its sixth value
    working: Six of the eleven 7s are marked from 02:30, and eleven of the twelve 8s from 06:00.
    settings: {frozen_half_hours: 6}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 7*11 8*12 0
    expect:
      - {finding: failed_check, about: {check: frozen, count: 17}, rule: 2/b}
      - {figure: quality, values: [measured, suspect, measured, suspect, measured]}
  - name: A duplicate that moves on replaces a frozen run from its first repeat
    working: Main stays at 100 for six half-hours. The duplicate agrees with the first two, and then differs.
    settings: {frozen_half_hours: 6, spike_percent: 500}
    given:
      meters: [{code: main, point: feeder}, {code: twin, point: feeder, role: duplicate}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100*6 0
          twin active_in 2026-03-10: 100 101 110 120 130 140 0
    expect:
      - {figure: boundary_kwh, values: [100, 100, 110, 120, 130, 140, 0], rule: 7/a}
      - {finding: failed_check, about: {source: main, check: frozen, count: 4}}
  - name: A spike on a slope is found by its jump
    working: >-
      The peak is 100, and the load falls by 4 an hour. 107 at 02:00 stands only 15 over the median before it,
      but 17 over the 90 of an hour before. That is more than 15% and 1 kWh, and than four changes of 4.
      At 06:00, 90 is just 16 over the 74 of an hour before.
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 100 0
          main active_in 2026-03-08: 100 0
          main active_in 2026-03-09: 100 0*42 104 102 100 98 96
          main active_in 2026-03-10: 94 92 90 88 107 84 82 80 78 76 74 72 90 68 66 64 62 60 58 56 54 52 50
    expect:
      - {figure: failed_checks, at: "2026-03-10 02:00", value: 'main:spike', rule: 2/b}
      - {finding: failed_check, about: {check: spike, count: 1}}
  - name: A load that always moves much may jump as much
    working: It moves by 10 an hour, so 125 is no jump. It is within 30% of the usual peak of 110, too.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100 100 110 110 100 100 125 110 100 100 110 110 100 100 110
    expect:
      - {finding: failed_check, absent: true}
  - name: A day far above its history is suspect
    working: The usual peak is 10, so 2 x 10 + 1 passes and 22 does not.
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 10
          main active_in 2026-03-08: 10
          main active_in 2026-03-09: 10
          main active_in 2026-03-10: 21*24 22
    expect:
      - {finding: failed_check, about: {check: history, count: 24}}
  - name: Main is kept, and marked, if the duplicate differs
    working: 2% of 100, and 1 kWh, allow 97 and not 96.9.
    given:
      meters: [{code: main, point: feeder}, {code: twin, point: feeder, role: duplicate}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100
          twin active_in 2026-03-10: 97 96.9 100
    expect:
      - {figure: boundary_kwh, values: [100, 100]}
      - {figure: failed_checks, at: "2026-03-10 00:30", value: 'main:against_duplicate'}
      - {figure: failed_checks, at: "2026-03-10 00:00", absent: true}
  - name: Two meters that agree outvote the main one
    working: The duplicate and the far end both give 100.
    given:
      meters:
        - {code: main, point: feeder}
        - {code: twin, point: feeder, role: duplicate}
        - {code: far, point: feeder, role: far_end}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 60
          twin active_in 2026-03-10: 100
          far active_out 2026-03-10: 100
    expect:
      - {figure: source, value: duplicate}
      - {figure: day_kwh, value: 4800}
  - name: The far end stands in, less the line's loss
    working: It sends 1000 kWh, or 2000 kW. At 10 kV and 1 ohm that loses 40 kW, or 20 kWh.
    given:
      meters:
        - {code: main, point: feeder}
        - {code: twin, point: feeder, role: duplicate}
        - {code: far, point: feeder, role: far_end}
      lines: [{code: l1, point: feeder, towards: far_end, voltage_kv: 10, resistance_ohm: 1}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 980 -
          far active_out 2026-03-10: 1000
          far active_in 2026-03-10: 0
    expect:
      - {figure: boundary_kwh, values: [980, 980], rule: 7/a}
      - {figure: source, values: [main, far_end]}
      - {finding: failed_check, absent: true}
  - name: Half-hours that do not add up to the register are suspect
    working: 48 x 10 is 480, and the register moved by 500.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: "2026-03-10 00:00", value: 1000}
        - {meter: main, channel: active_in, at: "2026-03-11 00:00", value: 1500}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10
    expect:
      - {finding: failed_check, about: {check: register, count: 48}, rule: 2/b}
      - {figure: day_kwh, value: 480}
  - name: Half-hours that do not add up to the day's total are suspect
    working: 48 x 1 is 48, not 50.
    given:
      meter_days:
        - {meter: main, channel: active_in, day: 2026-03-10, total: 50,
           values: [1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1]}
    expect:
      - {finding: failed_check, about: {check: day_total}}
  - name: Each gap is a work item
    working: Two half-hours from 00:30 and one at 02:00 are missing, and there is no earlier day.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 - - 10 - 10
    expect:
      - {finding: gap, at: "2026-03-10 00:30", about: {count: 2}, rule: 2/a}
      - {finding: gap, at: "2026-03-10 02:00", about: {count: 1}}
      - {figure: day_kwh, value: null}
  - name: Half-hours that have not ended are no gap
    working: It is 01:10.
    now: "2026-03-10 01:10"
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 10 10 -
          main active_in 2026-03-03: 9
    expect:
      - {figure: boundary_kwh, values: [10, 10, null]}
      - {finding: gap, absent: true}
  - name: A spike may last three half-hours, and of four only the middle stands out
    working: A side has five values, so its median is 100 while it holds at most two of the 200s.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100*10 200*3 100*10 200*4 100
    expect:
      - {finding: failed_check, about: {check: spike, count: 5}, rule: 2/b}
      - {figure: failed_checks, at: "2026-03-10 05:00", value: "main:spike"}
      - {figure: failed_checks, at: "2026-03-10 11:30", absent: true}
  - name: A dip is a spike too
    working: 30% of 100, and 1 kWh, allow 69 and not 68.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100*10 69 100*10 68 100
    expect:
      - {finding: failed_check, about: {check: spike, count: 1}, rule: 2/b}
      - {figure: failed_checks, at: "2026-03-10 10:30", value: "main:spike"}
  - name: A step is no spike, nor is a value that stands out enough on one side only
    working: >-
      Each 50 is level with one side. 131 is 32 over the 99s, but just 31 over the 100s. Nothing follows the
      200.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100*8 50*8 99*8 131 100*22 200
    expect:
      - {finding: failed_check, absent: true}
  - name: A jump must come back by more than the threshold too
    working: 69 is 17 over the 52 before it, but just 15% of 100 and 1 kWh over the 53 after it.
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 100 50
          main active_in 2026-03-08: 100 50
          main active_in 2026-03-09: 100 50
          main active_in 2026-03-10: 50 50 51 51 52 52 69 53 53 54 54 55 55 56
    expect:
      - {finding: failed_check, about: {check: spike}, absent: true}
  - name: A day far under its history is suspect
    working: The usual trough is 10. With 1 kWh, 4 is just half of it, and 3.9 and 0 are less.
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 10
          main active_in 2026-03-08: 10
          main active_in 2026-03-09: 10
          main active_in 2026-03-10: 4*24 3.9*12 0
    expect:
      - {finding: failed_check, about: {check: history, count: 24}, rule: 2/b}
  - name: The factor for history may be under 2
    working: 1.5 x 10 + 1 passes, and 17 does not.
    settings: {history_factor: 1.5}
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 10
          main active_in 2026-03-08: 10
          main active_in 2026-03-09: 10
          main active_in 2026-03-10: 16*40 17
    expect:
      - {finding: failed_check, about: {check: history, count: 8}, rule: 2/b}
  - name: A half-known day is no history
    working: Only two days are mostly known, and three are needed.
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 10*24 -
          main active_in 2026-03-08: 10
          main active_in 2026-03-09: 10
          main active_in 2026-03-10: 50
    expect:
      - {finding: failed_check, about: {check: history}, absent: true}
  - name: An idle channel has no usual level
    working: Any flow would be many times its peak of 0.
    files:
      - format: series
        content: |
          main active_in 2026-03-07: 0
          main active_in 2026-03-08: 0
          main active_in 2026-03-09: 0
          main active_in 2026-03-10: 50
    expect:
      - {finding: failed_check, about: {check: history}, absent: true}
  - name: Half-hours may miss the day's total by 0.5%
    working: 47 x 4 + 13 is 201, against 200.
    given:
      meter_days:
        - {meter: main, channel: active_in, day: 2026-03-10, total: 200, values: [13, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4,
           4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4,
           4]}
    expect:
      - {finding: failed_check, about: {check: day_total}, absent: true}
  - name: Half-hours may miss the register by 0.5% and its last digit
    working: 66 + 47 x 20 is 1006, against 1000.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 1000}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 66 20
    expect:
      - {finding: failed_check, about: {check: register}, absent: true}
  - name: They may miss it by no more, though it was read a minute late
    working: 1006.5 is past 1000 + 5 + 1.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10 00:01, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 1000}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 66.5 20
    expect:
      - {finding: failed_check, about: {check: register, count: 48}, rule: 2/b}
  - name: A reading inside a half-hour allows a half-hour's energy more
    working: It was read at 00:02, and 1006.5 is within 1000 + 5 + 1 + 66.5.
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-10 00:02, value: 0}
        - {meter: main, channel: active_in, at: 2026-03-11, value: 1000}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 66.5 20
    expect:
      - {finding: failed_check, about: {check: register}, absent: true}
  - name: A stated value may be down to -1, as its losses are rounded
    working: >-
      -1 is kept, and -1.1 is not.
    files:
      - format: series
        content: |
          feeder active_in 2026-03-10: 5 -1 -1.1 5
    expect:
      - {figure: boundary_kwh, values: [5, -1, null, 5], rule: 7/a}
  - name: A meter's value may not be under zero at all
    working: Nothing stands in for the -0.5.
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 5 -0.5 5
    expect:
      - {figure: boundary_kwh, values: [5, null, 5], rule: 7/a}
      - {figure: method, values: [profile, none, profile]}
  - name: The row of the neighbour that meters a point comes before our meter
    working: It states 101, and ours counts 100.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], metered_by: neighbour}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 100
          feeder active_in 2026-03-10: 101
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 101, rule: 7/a}
  - name: A value past the physical limit is invalid while the feeder is off too
    working: 500 cannot flow, so the true zero stands.
    given:
      metering_points: [{code: feeder, owner: grid, channels: [active_in], physical_limit_kw: 200}]
      feeder_states: [{point: feeder, state: switched_off, start: 2026-03-10, end: 2026-03-11}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 500 0
    expect:
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 0}
      - {finding: failed_check, about: {check: physical_limit, count: 1}, rule: 2/b}
  - name: The two ends are compared after the line's loss
    working: 2000 kW at 10 kV through 5 ohm lose 100 kWh, so 1000 there is 900 here.
    given:
      meters:
        - {code: main, point: feeder}
        - {code: far, point: feeder, role: far_end}
      lines: [{code: l1, point: feeder, towards: far_end, voltage_kv: 10, resistance_ohm: 5}]
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 900
          far active_out 2026-03-10: 1000
    expect:
      - {finding: failed_check, absent: true}
      - {figure: boundary_kwh, at: "2026-03-10 00:00", value: 900}
