calculation: boundary_energy
subject: feeder
period: 2026-03-10
given:
  markets: [{code: ua, zone: Europe/Kyiv, calendar: UA, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [{code: feeder, owner: grid, channels: [active_in]}]
  meters: [{code: main, point: feeder, channels: [active_in], register_digits: 3}]
scenarios:
  - name: By default the sixth equal value is frozen, across midnight too
    working: Three 8s end 9 March, and three begin the 10th.
    files:
      - format: series
        content: |
          main active_in 2026-03-09: 0*45 8
          main active_in 2026-03-10: 8*3 0
    expect:
      - {finding: failed_check, about: {check: frozen, count: 1}, rule: 2/b}
      - {figure: failed_checks, at: "2026-03-10 01:00", value: "main:frozen"}
  - name: The shortest run that can be set is three
    working: The third 8 is marked.
    settings: {frozen_half_hours: 3}
    files:
      - format: series
        content: |
          main active_in 2026-03-10: 8*3 0
    expect:
      - {finding: failed_check, about: {check: frozen, count: 1}, rule: 2/b}
  - name: The longest run that can be set is 100
    working: A run is followed over two days, which have at most 98 half-hours.
    settings: {frozen_half_hours: 101}
    refused: "100"
