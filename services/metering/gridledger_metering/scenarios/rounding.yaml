calculation: hourly_energy
subject: feeder
now: 2026-11-02
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [{code: feeder, owner: grid, external_codes: [{system: layout, code: "141"}]}]
scenarios:
  - name: The remainder is carried into the next hour
    working: 10.4 gives 10 and leaves 0.4; 10.8 gives 11 and leaves -0.2; then 10.2, 10.6 and 10.0.
    period: 2026-03-01
    files:
      - format: layout
        content: |
          ((//30917:0301:000057:++
          (1411):52,0:5,1:5,3:5,1:5,3:5,1:5,3:5,1:5,3:5,1:5,3:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, values: [10, 11, 10, 11, 10, 0], rule: 4/a}
      - {figure: daily_kwh, value: 52}
      - {figure: hourly_kwh, at: "2026-03-01 01:00", step: carried_in_kwh, value: 0.4}
      - figure: hourly_kwh
        at: 2026-03-01 00:00
        step: half_hour_kwh
        about: {start: "2026-03-01T00:30:00+02:00"}
        value: 5.3
        rule: layout/30917
  - name: A half goes up, and the hours after it do not swing
    working: 0.5 gives 1 and leaves -0.5; floor(-0.5 + 0.5) is 0 from then on.
    period: 2026-03-01
    files:
      - format: layout
        content: |
          ((//30917:0301:000057:++
          (1411):0,5:0,5:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, values: [1, 0, 0, 0], rule: 4/a}
  - name: The remainder crosses midnight
    working: 0.4 on 30 March gives 0. With the 0.4 of 31 March it is 0.8, which gives 1.
    period: 2026-03-31
    files:
      - format: layout
        content: |
          ((//30917:0330:000057:++
          (1411):0,4:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0,4:
          ==))
          ((//30917:0331:000057:++
          (1411):0,4:0,4:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, values: [1, 0], rule: 4/a}
      - {finding: unknown_remainder, about: {count: 29}}
  - name: The remainder is zero at the start of a month
    working: The 0.4 of 31 March is dropped, so the 0.4 of 1 April gives 0.
    period: 2026-03-31..2026-04-02
    files:
      - format: layout
        content: |
          ((//30917:0331:000057:++
          (1411):0,4:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0,4:
          ==))
          ((//30917:0401:000057:++
          (1411):0,4:0,4:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, at: "2026-03-31 23:00", values: [0, 0], rule: 4/a}
  - name: An opening remainder stands for the days before going live
    working: 0.3 is carried in, so 0.2 makes 0.5, which gives 1.
    period: 2026-03-10
    given:
      opening_remainders: [{point: feeder, channel: active_in, day: 2026-03-10, remainder: 0.3}]
    files:
      - format: layout
        content: |
          ((//30917:0310:000057:++
          (1411):0,2:0,2:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, values: [1, 0], rule: 4/a}
      - {finding: unknown_remainder, absent: true}
  - name: An hour with a missing half has no value, and the remainder passes over it
    working: Hour 0 leaves 0.4. Hour 1 is unknown. Hour 2 has 0.4 + 0.4, which gives 1.
    period: 2026-03-01
    files:
      - format: layout
        content: |
          ((//30917:0301:000057:++
          (1411):7,8:0,4:0:7::0,4:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, values: [0, null, 1], rule: 4/a}
      - {figure: daily_kwh, value: null}
      - {finding: missing_hours, about: {count: 1}}
  - name: The autumn day has 25 hours
    working: Values 9 and 10 are the second pass through 03:00, and 2 + 3 is 5.
    period: 2026-10-25
    files:
      - format: layout
        content: |
          ((//30917:1025:000057:++
          (1411):7:0:0:0:0:0:0:1:1:2:3:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    expect:
      - {figure: hourly_kwh, at: "2026-10-25T03:00+03:00", values: [2, 5, 0], rule: 4/a}
  - name: A row that does not fit its date is refused
    working: 1 March has 48 half-hours.
    period: 2026-03-01
    files:
      - format: layout
        content: |
          ((//30917:0301:000057:++
          (1411):0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:
          ==))
    refused: "line 2: the row has 46 values, and 2026-03-01 takes 48"
  - name: A day with no half-hours is a finding, and each day's part in the remainder is shown
    working: 1 March measured 10.4 and sent 10. Its 0.4 lies behind the first hour of the 2nd, and the 3rd is absent.
    period: 2026-03-02..2026-03-04
    files:
      - format: series
        content: |
          feeder active_in 2026-03-01: 10.4 0
          feeder active_in 2026-03-02: 0 0 3 3 0
    expect:
      - {finding: missing_day, at: 2026-03-03}
      - {finding: missing_day, at: 2026-03-02, absent: true}
      - {figure: daily_kwh, at: 2026-03-02, step: left_over_kwh, about: {day: 2026-03-01}, value: 0.4}
      - {figure: daily_kwh, at: 2026-03-02, step: left_over_kwh, about: {day: 2026-03-02}, absent: true}
      - {figure: daily_kwh, at: 2026-03-02, step: hourly_kwh, about: {start: "2026-03-02T01:00:00+02:00"}, value: 6, rule: 4/a}
