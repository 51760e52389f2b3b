# 300 MW at 5% droop gives 120 MW per Hz beyond the dead band of 20 mHz. 1% of rated power is 3 MW.
# A stretch of telemetry is: seconds, Hz, MW, plan, quality, secondary. It defaults to 50 240 240 1 0.
calculation: nprch
subject: G1
period: 2024-09-02 10:00..2024-09-02 11:00
anchors:
  hour: &hour {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}}
  certificate: &certificate {asset: G1, product: nprch, number: C1, first_day: 2024-01-01, last_day: 2024-12-31, min_mw: 150, max_mw: 300}
  placed: &placed {unit: G1, start: 2024-08-01, end: 2024-11-01, up_mw: 15, down_mw: 15}
  flags: &flags {format: steps, options: &options {unit: G1, start: 2024-09-02 10:00, signals: [loading_blocked, unloading_blocked, central_ready]}}
  rising: &rising {<<: *hour, content: "600 49.9 251.6 240 1 2, 3000 49.9 251.6 240 1 10"}
  falling: &falling {<<: *hour, content: "600 49.9 251.6 240 1 2, 3000 49.9 251.6 240 1 -6"}
files: [{<<: *hour, content: "3600"}]
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch, edition: "2010"}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.02}]
  certificates: [*certificate]
  nprch_contracts: [{unit: G1, range_mw: 30}]
  placed_ranges: [*placed]
scenarios:
  - name: While loading is blocked, the secondary set-point does not rise
    working: It is sent up from 2 to 10 MW, and the unit rightly stays at 240 + 2 + 9.6.
    files: [*rising, {<<: *flags, content: "10 0 0 1\n3590 1 0 1"}]
    expect:
      - {figure: served, step: loading_blocked, value: 1}
      - {figure: served, step: unblocked_secondary_mw, value: 2, rule: A2/1}
      - {figure: served, value: "true"}
  - name: It still falls
    working: It is sent down to -6 MW, and the unit stays 8 MW too high.
    files: [*falling, {<<: *flags, content: "10 0 0 1\n3590 1 0 1"}]
    expect: [{figure: served, step: outside_corridor_seconds, value: 3000, rule: 4.3/b}]
  - name: While unloading is blocked, it does not fall
    working: It counts again from the second in which the block ends, 100 s before the hour does.
    files: [*falling, {<<: *flags, content: "3500 0 1 1\n100 0 0 1"}]
    expect: [{figure: served, step: outside_corridor_seconds, value: 100, rule: 4.3/b}]
  - name: It still rises
    working: The unit stays 8 MW too low.
    files: [*rising, {<<: *flags, content: 3600 0 1 1}]
    expect: [{figure: served, step: outside_corridor_seconds, value: 3000, rule: 4.3/b}]
  - name: A unit that is not ready for central control follows it neither way
    working: It holds its 2 MW.
    files:
      - {<<: *hour, content: "600 49.9 251.6 240 1 2, 1500 49.9 251.6 240 1 10, 1500 49.9 251.6 240 1 -6"}
      - {<<: *flags, content: 3600 0 0 0}
    expect: [{figure: served, value: "true"}]
  - name: A block that began the day before holds the set-point of that time
    working: It began at 23:00, at 2 MW. Rows of bad quality say nothing of the set-point.
    period: 2024-09-02 01:00..2024-09-02 02:00
    files:
      - format: monitor_steps
        options: {unit: G1, start: 2024-09-01 23:00}
        content: "600 50 242 240 1 2, 10 50 242 240 0 -20, 6590 50 242 240 1 10, 3600 49.9 251.6 240 1 10"
      - {format: steps, options: {<<: *options, start: 2024-09-01 23:00}, content: 10800 1 0 1}
    expect: [{figure: served, step: unblocked_secondary_mw, value: 2, rule: A2/1}, {figure: served, value: "true"}]
  - name: A block does not excuse the primary response
    working: 9.6 MW are still required, and none are given.
    files: [{<<: *hour, content: 3600 49.9 242 240 1 2}, {<<: *flags, content: 3600 1 1 0}]
    expect: [{figure: reasons, value: outside_corridor}]
