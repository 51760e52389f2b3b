calculation: neighbour_day
subject: east
period: 2026-03-01
anchors:
  quarters: &quarters {code: "141", owner: grid, neighbour: east, channels: [active_in], resolution: quarter_hour}
  halves: &halves {code: "142", owner: grid, neighbour: east, channels: [active_in]}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}, {code: other}]
  neighbours: [{code: east, party: other, we_are: operator, our_code: "57", their_code: "58", total_code: "900"}]
  metering_points: [*quarters, *halves]
  meters: [{code: main, point: "141", channels: [active_in]}]
settings: {frozen_half_hours: 100, spike_percent: 100000}
scenarios:
  - name: A boundary adds points of both resolutions
    working: The quarters make half-hours of 3 and 7.4, and an hour of 10. The other point has 20 and 20.
    files:
      - format: series
        content: |
          quarters main active_in 2026-03-01: 1 2 3 4.4 0
          142 active_in 2026-03-01: 20
    expect:
      - {figure: half_hour_kwh, of: "141:active_in", at: "2026-03-01 00:30", step: quarter_hours_kwh, value: 7.4, rule: layout/30917}
      - {figure: half_hour_kwh, of: ":active_in", values: [23, 27.4, 20]}
      - {figure: hour_kwh, of: ":active_in", values: [50, 40]}
  - name: An hour's loss is the sum of its quarters', rounded once
    working: 18.5 + 4.1 + 3.5 + 3.5 is 29.6, and the next hour has 14 less the 0.4 that was rounded up.
    given:
      neighbours: [{code: east, party: other, we_are: operator, our_code: "57", their_code: "58", loss_rows: true}]
      transformers: [{code: t1, point: "141", rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}]
    files: [{format: series, content: "quarters main active_in 2026-03-01: 2500 500 0"}]
    expect:
      - {figure: hour_kwh, of: "141:active_in:loss", values: [30, 14]}
      - {figure: hour_kwh, of: "141:active_in:loss", at: "2026-03-01 00:00", step: exact_kwh, value: 29.6}
  - name: A half-hour has the origin of its worse quarter
    working: One quarter is interpolated as 8. Two in a row cannot be, and each takes its half-hour with it.
    given:
      metering_points: [*quarters]
      estimate_agreements: [{scope: east, methods: [interpolation], longest_interpolation_minutes: 15, agreement: "7"}]
    files: [{format: series, content: "quarters main active_in 2026-03-01: 6 - 10 - - 10"}]
    expect:
      - {figure: half_hour_kwh, of: "141:active_in", values: [14, null, null, 20]}
      - {figure: origin, values: [estimate/estimated/interpolation, none/missing/none, main/measured/profile]}
      - {figure: estimated_half_hours, value: 1}
      - {figure: missing_half_hours, value: 2}
  - name: The remainder crosses a change of resolution
    working: 0.4 is left by 1 March. With the 0.1 of a quarter on the next day it makes 1.
    period: 2026-03-02
    given:
      metering_points:
        - {<<: *quarters, resolution: half_hour, valid_to: 2026-03-02}
        - {<<: *quarters, valid_from: 2026-03-02}
    files:
      - format: series
        content: |
          main active_in 2026-03-01: 0.4 0
          quarters main active_in 2026-03-02: 0 0 0 0.1 0
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [1, 0]}
  - name: A correction of quarter-hours goes by the half-hours that were sent
    working: 50 was sent, and 20 + 33 flowed. The 3 go to the first half-hour of 3 March.
    period: 2026-03-03
    given:
      metering_points: [*quarters]
      corrections: [{point: "141", start: 2026-03-01, end: 2026-03-02, correction_day: 2026-03-03}]
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          quarters main active_in 2026-03-01: 20 33 25
          quarters main active_in 2026-03-03: 30
    expect:
      - {figure: half_hour_kwh, of: "141:active_in:correction", values: [3, 0]}
      - {figure: hour_kwh, of: "141:active_in", values: [123, 120]}
  - name: A stated row of losses is shared as its energy is
    working: The half-hour of 10 has a loss of 2, so each quarter has 5 + 1.
    calculation: boundary_energy
    subject: "141"
    given:
      adjustment_days: &loss [{point: "141", channel: active_in, day: 2026-03-01, part: loss, values: [2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}]
    files: [{format: series, content: "141 active_in 2026-03-01: 10"}]
    expect:
      - {figure: boundary_kwh, values: [6, 6, 5]}
      - {figure: day_loss_kwh, step: share_of_half_hour_kwh, value: 1}
  - name: A layout leaves a point the quarters that add up to its half-hours
    working: The layout's 10 is the stored 3 + 7. Its 12 is not 4 + 4, and is shared. The loss of 2 adds 1 to each.
    calculation: boundary_energy
    subject: "141"
    given:
      adjustment_days: *loss
    files:
      - {format: series, content: "quarters 141 active_in 2026-03-01: 3 7 4"}
      - format: layout
        content: |
          ((//30917:260301:58:++
          (1411)::10:12:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:8:
          ==))
    expect:
      - {figure: boundary_kwh, values: [4, 8, 6, 6, 4]}
