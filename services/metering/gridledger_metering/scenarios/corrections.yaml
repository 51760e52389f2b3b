calculation: neighbour_day
subject: east
period: 2026-03-03
anchors:
  minus_five: &minus_five
    - {point: "141", channel: active_in, day: 2026-03-03, part: correction,
       values: [-5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
  corrected: &corrected
    - neighbour: east
      day: 2026-03-02
      sent_at: 2026-03-03 07:50
      points: [{point: "141", metered_by: us, in_total: added}]
      series:
        - {point: "141", channel: active_in, part: energy, carried_in: 0,
           half_hours: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
      corrections:
        - {point: "141", channel: active_in, day: 2026-03-01,
           half_hours: [2, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
      registers: [{point: "141", channel: active_in, total: 7}]
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}, {code: other}]
  neighbours: [{code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058"}]
  metering_points: [{code: "141", owner: grid, neighbour: east, channels: [active_in]}]
  corrections: [{point: "141", start: 2026-03-01, end: 2026-03-02, correction_day: 2026-03-03}]
settings: {frozen_half_hours: 100}
files:
  - format: series
    content: |
      sent 141 active_in 2026-03-01: 50
      141 active_in 2026-03-01: 52 52 50
      141 active_in 2026-03-03: 60
scenarios:
  - name: What a sent day put right is not owed again, though its agreement is gone
    working: 2 March carried the 4 of 1 March.
    given:
      sent_days: *corrected
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [120, 120], rule: layout/30817}
  - name: A day that went with its correction and its register raises nothing
    working: Both are in what was sent.
    period: 2026-03-02
    given:
      sent_days: *corrected
      corrections: [{point: "141", start: 2026-03-01, end: 2026-03-02, correction_day: 2026-03-02}]
    expect:
      - {finding: correction_too_late, absent: true}
      - {finding: no_register, absent: true}
      - {figure: register, value: 7, rule: layout/30818}
  - name: A half-hour with no actual energy cannot be corrected
    working: 47 of the 48 are known.
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-01: 50
          141 active_in 2026-03-01: 52 - 50
          141 active_in 2026-03-03: 60
    expect:
      - {finding: not_correctable, about: {count: 1}, rule: 8/a}
      - {figure: hour_kwh, of: "141:active_in", values: [122], rule: layout/30817}
  - name: A correction lands at the same time by the clock
    working: 04:00 is the fourth hour of 29 March, and the fifth of the 30th.
    period: 2026-03-30
    given:
      corrections: [{point: "141", start: 2026-03-29, end: 2026-03-30, correction_day: 2026-03-30}]
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-29: 50
          141 active_in 2026-03-29: 50*6 52 52 50
          141 active_in 2026-03-30: 60
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [120, 120, 120, 120, 124], rule: layout/30817}
  - name: The operator sends its own correction of the neighbour's point
    working: It sends that row, and not the point's energy.
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in], metered_by: neighbour}
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [124], rule: layout/30817}
      - {figure: code_30917, of: "141:active_in:correction", value: "14191", rule: layout/30917}
      - {figure: code_30917, of: "141:active_in", absent: true}
  - name: If both sides correct a point, the row of the side that meters it counts
    working: Their -5 stands, and our 4 is not sent.
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in], metered_by: neighbour}
      adjustment_days: *minus_five
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [115], rule: layout/30817}
      - {figure: code_30917, absent: true}
  - name: For a point that we meter, that row is ours
    working: Our 4 stands, and not their -5.
    given:
      adjustment_days: *minus_five
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [124], rule: layout/30817}
  - name: The operator's correction reaches a day that the neighbour has sent
    working: The neighbour sends first, so the -5 comes after its 120.
    given:
      neighbours: [{code: east, party: other, we_are: neighbour, our_code: "000057", their_code: "000058"}]
      corrections: []
      adjustment_days: *minus_five
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-03: 60
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [115, 120], rule: layout/30817}
      - {figure: half_hour_kwh, of: "141:active_in:correction", values: [-5, 0], rule: 8/b}
  - name: The neighbour's does not reach a day that the operator has sent
    working: The operator's layouts are the last.
    given:
      corrections: []
      adjustment_days: *minus_five
    files:
      - format: series
        content: |
          sent 141 active_in 2026-03-03: 60
    expect:
      - {figure: hour_kwh, of: "141:active_in", values: [120, 120], rule: layout/30817}
