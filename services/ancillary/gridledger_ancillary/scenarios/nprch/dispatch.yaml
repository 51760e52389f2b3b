# 300 MW at 5% droop gives 120 MW per Hz beyond the dead band of 20 mHz. 1% of rated power is 3 MW.
# A stretch of telemetry is: seconds, Hz, MW, plan, quality, secondary. It defaults to 50 240 240 1 0.
calculation: nprch
subject: G1
period: 2024-09-02 10:00..2024-09-02 11:00
anchors:
  hour: &hour {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}}
  certificate: &certificate {asset: G1, product: nprch, number: C1, first_day: 2024-01-01, last_day: 2024-12-31, min_mw: 150, max_mw: 300}
  placed: &placed {unit: G1, start: 2024-08-01, end: 2024-11-01, up_mw: 15, down_mw: 15}
  dispatch: &dispatch {format: steps, options: &options {unit: G1, start: 2024-09-02 10:00, dispatch: true, signals: [power_mw, frequency_hz]}}
  steady: &steady {<<: *hour, content: "3600"}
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
  - name: Power that is over 3% from the dispatcher's is false
    working: 601 s are over 9 MW off, and the monitor may fail for 600.
    files: [*steady, {<<: *dispatch, content: "100 240 50\n601 230.999999 50\n2899 240 50"}]
    expect:
      - {figure: served, step: contradicted_seconds, value: 601, rule: 3.3.2}
      - {figure: served, step: power_mw, value: 230.999999}
      - {figure: reasons, value: monitor_failed}
      - {finding: data_contradicted, about: {seconds: "601", at: "2024-09-02T10:01:40+03:00"}, rule: 3.3.2}
  - name: Exactly 3%, or 20 mHz, is not
    working: 9 MW, and then 0.02 Hz.
    files: [*steady, {<<: *dispatch, content: "1800 249 50\n1800 240 50.02"}]
    expect: [{figure: served, step: contradicted_seconds, value: 0, rule: 3.3.2}, {finding: data_contradicted, absent: true}]
  - name: A difference counts from a minute on end
    working: The monitor's frequency stands at 50 Hz, while the dispatcher's is off for 59 s and later for 60.
    files: [*steady, {<<: *dispatch, content: "59 240 49.979999\n100 240 50\n60 240 49.979999\n3381 240 50"}]
    expect: [{figure: served, step: uncovered_seconds, value: 60, rule: "3.3"}, {figure: served, value: "true"}]
  - name: A difference that spans two hours is taken in each apart
    working: 59 s lie in each.
    period: 2024-09-02 10:00..2024-09-02 12:00
    files: [{<<: *hour, content: "7200"}, {<<: *dispatch, content: "3541 240 50\n118 200 50\n3541 240 50"}]
    expect: [{finding: data_contradicted, absent: true}]
  - name: False data bring no violation
    working: The monitor shows 49.9 Hz and no answer for 5 minutes, when the grid was at 50 Hz.
    files: [{<<: *hour, content: "100, 300 49.9, 3200"}, {<<: *dispatch, content: 3600 240 50}]
    expect: [{figure: served, step: uncovered_seconds, value: 300}, {figure: served, value: "true"}]
  - name: A dispatcher's sample stands for 15 seconds
    working: Four samples, 15 s apart, make a minute.
    files: [*steady, {format: steps, options: {<<: *options, every_seconds: 15}, content: 46 200 50}]
    expect: [{figure: served, step: contradicted_seconds, value: 60, rule: 3.3.2}]
  - name: The range is judged on the dispatcher's power
    working: The monitor shows 288 MW, on the margin, and the dispatcher a watt more for 301 s.
    files: &near [{<<: *hour, content: 3600 50 288 288}, {<<: *dispatch, content: "301 288.000001 50\n3299 288 50"}]
    expect:
      - {figure: served, step: dispatch_seconds, value: 3600, rule: 3.4.3}
      - {figure: served, step: power_mw, value: 288.000001}
      - {figure: reasons, value: range_lost}
  - name: By a setting, the monitor's comes first
    working: It has every second.
    settings: {nprch_range_source: monitor}
    files: *near
    expect: [{figure: served, step: dispatch_seconds, value: 0, rule: 3.4.3}, {figure: served, value: "true"}]
  - name: The dispatcher's telemetry shows what a failed monitor hides
    working: The monitor may fail for these 400 s, but the range was lost in them. No frequency is known to excuse that.
    settings: {nprch_range_source: monitor}
    files:
      - {<<: *hour, content: "3200"}
      - {format: steps, options: {<<: *options, signals: [power_mw]}, content: "3200 240\n400 295"}
    expect: [{figure: served, step: range_lost_seconds, value: 400, rule: 3.4.2}, {figure: reasons, value: range_lost}]
  - name: Its frequency excuses too
    working: 49.9 Hz asked for more in those 400 s.
    files: [{<<: *hour, content: "3200"}, {<<: *dispatch, content: "3200 240 50\n400 295 49.9"}]
    expect: [{figure: served, step: excused_seconds, value: 400, rule: 3.4.4}, {figure: served, value: "true"}]
  - name: It shows a unit off line where the monitor shows nothing
    working: Its one zero at 10:10 does not count against the monitor's data, and those of the last 10 s do.
    files: [{<<: *hour, content: "3590"}, {<<: *dispatch, content: "600 240 50\n1 0 50\n2989 240 50\n10 0 50"}]
    expect:
      - {figure: served, step: off_line_seconds, value: 10}
      - {figure: served, step: range_lost_seconds, value: 0}
      - {figure: reasons, value: off_line}
  - name: The speed of a unit that is off line is not compared with the grid's frequency
    working: It runs down at 0 MW.
    files: [{<<: *hour, content: 3600 47 0 0}, {<<: *dispatch, content: 3600 0 50}]
    expect: [{figure: reasons, value: off_line}]
  - name: A contradiction cites the dispatcher's sample that stands
    working: It begins 5 s after that sample.
    files: [{<<: *hour, content: "5 50 201 201, 3595"}, {format: steps, options: {<<: *options, every_seconds: 15}, content: 100 200 50}]
    expect:
      - {figure: served, step: power_mw, value: 200}
      - {figure: served, step: seconds, about: {since: "2024-09-02T10:00:05+03:00"}, value: 100}
