# 300 MW at 5% droop gives 120 MW per Hz beyond the dead band of 20 mHz. 1% of rated power is 3 MW.
# A stretch of telemetry is: seconds, Hz, MW, plan, quality, secondary. It defaults to 50 240 240 1 0.
calculation: nprch_allowance
now: 2024-09-02 10:10
subject: G1
period: 2024-09-02 10:00..2024-09-02 11:00
anchors:
  hour: &hour {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}}
  certificate: &certificate {asset: G1, product: nprch, number: C1, first_day: 2024-01-01, last_day: 2024-12-31, min_mw: 150, max_mw: 300}
  placed: &placed {unit: G1, start: 2024-08-01, end: 2024-11-01, up_mw: 15, down_mw: 15}
  later: &later [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch, edition: "2015"}]}]
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch, edition: "2010"}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.02}]
  certificates: [*certificate]
  nprch_contracts: [{unit: G1, range_mw: 30}]
  placed_ranges: [*placed]
scenarios:
  - name: Three quarters of the ten minutes without data bring a warning
    working: Of the 585 seconds that should have come, 450 have not, and 600 are allowed.
    files: [{<<: *hour, content: "135"}]
    expect:
      - {figure: allowance_used_percent, step: uncovered_seconds, value: 450, rule: "3.3"}
      - {figure: allowance_used_percent, value: 75}
      - {finding: allowance_running_out, of: nprch}
  - name: A second less brings none
    working: 449 / 600.
    files: [{<<: *hour, content: "136"}]
    expect: [{figure: allowance_used_percent, value: 74.8}, {finding: allowance_running_out, absent: true}]
  - name: Lost range uses its five minutes
    working: 289 MW is over 300 - 15 + 3 for 240 of 300 seconds.
    files: [{<<: *hour, content: "360, 240 50 289 289"}]
    expect: [{figure: allowance_used_percent, value: 80}, {finding: allowance_running_out}]
  - name: A response that falls short uses the corridor's tolerance
    working: 100 mHz ask for 9.6 MW, and 7.2 MW are 2.4 short, of the 3 that are forgiven.
    files: [{<<: *hour, content: "540, 60 49.9 247.2 240"}]
    expect: [{figure: allowance_used_percent, value: 80}, {finding: allowance_running_out}]
  - name: An outage that is requested for later in the hour uses all at once
    working: Control must be in service for the whole hour.
    given: {control_outage_requests: [{unit: G1, start: 2024-09-02 10:50, end: 2024-09-02 12:00}]}
    files: [{<<: *hour, content: "600"}]
    expect: [{figure: allowance_used_percent, value: 100}]
  - name: Under 2015 the time off the set-point uses its minute
    working: 45 of the 59 seconds that pass.
    given: {markets: *later}
    files: [{<<: *hour, content: "555, 45 50 244 240"}]
    expect: [{figure: allowance_used_percent, value: 76.3}]
  - name: Under 2015 missing data use a minute too
    working: 30 of 59.
    given: {markets: *later}
    files: [{<<: *hour, content: "555"}]
    expect: [{figure: allowance_used_percent, value: 50.8}]
  - name: A unit that sends hourly files is not warned of their absence
    working: Its last file is of the hour before.
    files: [{format: monitor_steps, options: {unit: G1, start: 2024-09-02 09:00}, content: "3600"}]
    expect: [{figure: allowance_used_percent, value: null}, {finding: allowance_running_out, absent: true}]
  - name: A suspended unit has no allowance left
    working: It ignored 100 mHz in August, and has had no inspection. This hour's data are in order.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-08-15 10:00}, content: "60, 40 49.9, 3500"}
      - {<<: *hour, content: "600"}
    expect:
      - {figure: allowance_used_percent, step: suspended, value: "true", rule: 4.4}
      - {figure: allowance_used_percent, value: 100}
      - {finding: allowance_running_out}
  - name: A violation earlier in the period suspends too
    working: It came in the hour before.
    period: 2024-09-02 09:00..2024-09-02 12:00
    files: [{format: monitor_steps, options: {unit: G1, start: 2024-09-02 09:00}, content: "60, 40 49.9, 4100"}]
    expect:
      - {figure: allowance_used_percent, at: 2024-09-02 10:00, value: 100}
      - {figure: allowance_used_percent, at: 2024-09-02 11:00, absent: true}
  - name: From the day of resumption the allowance is whole again
    working: The opinion is of today.
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
      certificate_events:
        - {asset: G1, product: nprch, event: inspected, day: 2024-08-20}
        - {asset: G1, product: nprch, event: positive_opinion, day: 2024-09-02}
    files: [{<<: *hour, content: "600"}]
    expect: [{figure: allowance_used_percent, value: 0}, {finding: allowance_running_out, absent: true}]
  - name: An hour that is over warns of nothing, and one that has not begun has no figure
    working: It is 11:00, and 600 s are missing.
    now: 2024-09-02 11:00
    period: 2024-09-02 10:00..2024-09-02 12:00
    files: [{<<: *hour, content: "3000"}]
    expect: [{figure: allowance_used_percent, value: 100}, {finding: allowance_running_out, absent: true}]
