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
