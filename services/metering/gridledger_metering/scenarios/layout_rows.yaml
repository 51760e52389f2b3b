calculation: neighbour_day
subject: east
period: 2026-03-01
anchors:
  point: &point {code: town, owner: grid, neighbour: east, channels: [active_in], loss_percent: 2}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}, {code: other}]
  neighbours:
    - {code: east, party: other, we_are: operator, our_code: "000057", their_code: "000058", loss_rows: true}
  metering_points: [{<<: *point, external_codes: [{system: layout, code: "4207001200034"}]}]
  meters: [{code: main, point: town}]
settings: {frozen_half_hours: 100}
files:
  - format: series
    content: |
      main active_in 2026-03-01: 50
scenarios:
  - name: The loss row of a full code has 14 digits too
    working: The 8 takes the place of the area, 2.
    expect:
      - {figure: code_30817, of: 'town:active_in', value: '42070012000341', rule: layout/30817}
      - {figure: code_30817, of: 'town:active_in:loss', value: '48070012000341', rule: layout/30817}
      - {figure: code_30917, of: 'town:active_in:loss', value: '48070012000341', rule: layout/30917}
  - name: A code of 13 digits has room for the mark
    working: Twelve digits, the 8 and the channel make 14.
    given:
      metering_points: [{<<: *point, external_codes: [{system: layout, code: "420700120003"}]}]
    expect:
      - {figure: code_30817, of: 'town:active_in:loss', value: '42070012000381', rule: layout/30817}
  - name: A code with no place for the mark has to be agreed
    working: 6 is no area, so the code is not a full one, and a mark would make 15 digits.
    given:
      metering_points: [{<<: *point, external_codes: [{system: layout, code: "4607001200034"}]}]
    expect:
      - {figure: code_30817, of: 'town:active_in', value: '46070012000341'}
      - {figure: code_30817, of: 'town:active_in:loss', value: null}
      - {finding: no_layout_code, of: 'town:active_in:loss', rule: layout/30817}
  - name: A point's code of 14 digits leaves no place for the channel
    working: With the channel's digit it would have 15.
    given:
      metering_points: [{<<: *point, external_codes: [{system: layout, code: "42070012000341"}]}]
    expect:
      - {finding: no_layout_code, of: 'town:active_in', rule: layout/30817}
  - name: Each day with no register at its end is a work item
    working: The readings end 1 March, and noon of 2 March. Energy out is not accounted.
    period: 2026-03-01..2026-03-03
    given:
      meter_readings:
        - {meter: main, channel: active_in, at: 2026-03-02, value: 2400}
        - {meter: main, channel: active_in, at: "2026-03-02 12:00", value: 3600}
    expect:
      - {finding: no_register, at: 2026-03-01, absent: true}
      - {finding: no_register, at: 2026-03-02, of: active_in, rule: layout/30818}
      - {finding: no_register, of: active_out, absent: true}
  - name: A day that has not ended lacks no register
    working: It is a minute to midnight.
    now: "2026-03-01 23:59"
    expect:
      - {finding: no_register, absent: true}
  - name: A channel that the meter does not measure lacks no register
    working: The note to layout 30818 leaves its row out.
    given:
      meters: [{code: main, point: town, channels: [active_out]}]
    expect:
      - {finding: no_register, absent: true}
  - name: A register is owed only by a meter that serves up to the end of the day
    working: The meter serves until the end of 1 March. None stands at the end of 2 March, as the next starts then.
    period: 2026-03-01..2026-03-03
    given:
      meters:
        - {code: main, point: town, valid_to: 2026-03-02}
        - {code: next, point: town, valid_from: 2026-03-03}
    expect:
      - {finding: no_register, at: 2026-03-01, rule: layout/30818}
      - {finding: no_register, at: 2026-03-02, absent: true}
  - name: A point with no meter needs its stated register, unless the neighbour meters it
    working: Only 142 has a stated row, and 143 is the neighbour's.
    given:
      metering_points:
        - {code: "141", owner: grid, neighbour: east, channels: [active_in]}
        - {code: "142", owner: grid, neighbour: east, channels: [active_out]}
        - {code: "143", owner: other, neighbour: east, channels: [reactive_in], metered_by: neighbour}
      meters: []
      register_readings: [{point: "142", channel: active_out, day: 2026-03-01, total: 7}]
    files: []
    expect:
      - {finding: no_register, of: active_in, rule: layout/30818}
      - {finding: no_register, of: active_out, absent: true}
      - {finding: no_register, of: reactive_in, absent: true}
      - {figure: register, of: '142:active_out', value: 7, rule: layout/30818}
  - name: A register that comes after the day was sent clears the item, and changes no row
    working: The sent 30818 had no row.
    given:
      meter_readings: [{meter: main, channel: active_in, at: 2026-03-02, value: 2400}]
    files:
      - format: series
        content: |
          sent town active_in 2026-03-01: 50
    expect:
      - {finding: no_register, absent: true}
      - {figure: register, absent: true}
