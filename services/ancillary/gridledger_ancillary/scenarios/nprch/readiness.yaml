# 300 MW at 5% droop gives 120 MW per Hz beyond the dead band of 20 mHz. 1% of rated power is 3 MW.
# A stretch of telemetry is: seconds, Hz, MW, plan, quality, secondary. It defaults to 50 240 240 1 0.
calculation: nprch
subject: G1
period: 2024-09-02 10:00..2024-09-02 11:00
anchors:
  hour: &hour {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}}
  certificate: &certificate {asset: G1, product: nprch, number: C1, first_day: 2024-01-01, last_day: 2024-12-31, min_mw: 150, max_mw: 300}
  placed: &placed {unit: G1, start: 2024-08-01, end: 2024-11-01, up_mw: 15, down_mw: 15}
  event: &event {asset: G1, product: nprch}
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
  - name: The volume is served hours times the range
    working: Two hours have data and the third has none, so 2 x 30 = 60.
    period: 2024-09-02 10:00..2024-09-02 13:00
    files: [{<<: *hour, content: "7200"}]
    expect:
      - {figure: volume_mwh, value: 60, rule: 1.3}
      - {figure: served_hours, value: 2}
  - name: Only whole hours under contract count
    working: The contract starts at 10:30, so 11:00 is its first hour.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given:
      nprch_contracts: [{unit: G1, range_mw: 30, valid_from: 2024-09-02 10:30}]
    files: [{<<: *hour, content: "7200"}]
    expect:
      - {figure: volume_mwh, value: 30}
      - {figure: served, at: 2024-09-02 10:00, absent: true}
  - name: An unserved hour lists every reason
    working: No certificate, one second off line, 601 s of bad quality and no placed range.
    given:
      certificates: []
      placed_ranges: []
    files: [{<<: *hour, content: "601 50 240 240 0, 2998, 1 50 0 0"}]
    expect:
      - {figure: reasons, value: no_certificate off_line monitor_failed range_not_placed, rule: 5.4}
  - name: A certificate holds through its last day
    working: The last day is included.
    given:
      certificates: [{<<: *certificate, last_day: 2024-09-02}]
    expect:
      - {figure: served, step: certified, value: "true", rule: 2.2}
      - {figure: served, value: "true"}
  - name: In 2010 a proof of renewal does not prolong a certificate
    working: It ended the day before.
    given:
      certificates: [{<<: *certificate, last_day: 2024-09-01}]
      certificate_events: [{<<: *event, event: renewal_proved, day: 2024-08-30}]
    expect:
      - {figure: served, step: certified, value: "false", rule: 2.2}
      - {figure: reasons, value: certificate_expired}
  - name: A suspended certificate voids the whole day
    working: The suspension was recorded on this day.
    given:
      certificate_events: [{<<: *event, event: suspended, day: 2024-09-02}]
    expect:
      - {figure: reasons, value: certificate_suspended}
  - name: One second off line voids the hour
    working: The unit trips in the last second.
    files: [{<<: *hour, content: "3599, 1 50.1 0 0"}]
    expect:
      - {figure: served, step: on_line, value: "false", rule: 3.1}
      - {figure: reasons, value: off_line}
  - name: The dispatcher's telemetry can show a unit off line
    working: The monitor's data look whole.
    given:
      nprch_observations: [{unit: G1, fact: off_line, start: 2024-09-02 10:59, end: 2024-09-02 12:00}]
    expect:
      - {figure: served, step: on_line, value: "false", rule: 3.1}
  - name: A request voids each hour that it touches
    working: It ends on the stroke of 11:00, and leaves that hour alone.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given:
      control_outage_requests: [{unit: G1, start: 2024-09-02 10:59, end: 2024-09-02 11:00}]
    files: [{<<: *hour, content: "7200"}]
    expect:
      - {figure: served, at: 2024-09-02 10:00, step: control_in_service, value: "false", rule: 3.2}
      - {figure: served, values: ["false", "true"]}
  - name: With no request, the monitor shows the control off
    working: Its flag is 0 for one second.
    files:
      - {format: steps, options: {unit: G1, start: 2024-09-02 10:00, signals: [frequency_hz, power_mw, setpoint_mw, fcr_on]}, content: "3599 50 240 240 1\n1 50 240 240 0"}
    expect:
      - {figure: served, step: control_in_service, value: "false", rule: 3.2}
  - name: No response is owed while the control is out by request
    working: So there is no violation, and the next hour is served.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given:
      control_outage_requests: [{unit: G1, start: 2024-09-02 10:00, end: 2024-09-02 11:00}]
    files: [{<<: *hour, content: "3600 49.9, 3600"}]
    expect:
      - {figure: served, values: ["false", "true"]}
  - name: The monitor may fail for exactly 10 minutes
    working: 300 s of bad quality and 300 s without rows.
    files: [{<<: *hour, content: "300 50 240 240 0, 3000"}]
    expect:
      - {figure: served, step: uncovered_seconds, value: "600", rule: 3.3}
      - {figure: served, value: "true"}
  - name: A failure of 601 seconds voids the hour
    working: 300 + 301.
    files: [{<<: *hour, content: "300 50 240 240 0, 2999"}]
    expect:
      - {figure: served, step: data_provided, value: "false", rule: 3.3}
      - {figure: reasons, value: monitor_failed}
  - name: Data that dispatch telemetry shows false are a failure
    working: 11 minutes are 660 s.
    given:
      nprch_observations: [{unit: G1, fact: false_data, start: 2024-09-02 10:10, end: 2024-09-02 10:21}]
    expect:
      - {figure: served, step: uncovered_seconds, value: "660", rule: 3.3}
      - {figure: reasons, value: monitor_failed}
  - name: Substitute data cover a failed monitor
    working: Half of the hour has quality 2.
    files: [{<<: *hour, content: "1800, 1800 50 240 240 2"}]
    expect:
      - {figure: served, step: substitute_seconds, value: "1800", rule: A3}
      - {figure: served, value: "true"}
  - name: A unit without a monitor serves on substitute data
    working: Every row has quality 2.
    given:
      nprch_contracts: [{unit: G1, range_mw: 30, has_monitor: false}]
    files: [{<<: *hour, content: "3600 50 240 240 2"}]
    expect:
      - {figure: served, step: data_provided, value: "true", rule: A1/1}
      - {figure: served, value: "true"}
  - name: A unit without a monitor has nothing else to serve on
    working: No row has quality 2.
    given:
      nprch_contracts: [{unit: G1, range_mw: 30, has_monitor: false}]
    expect:
      - {figure: served, step: data_provided, value: "false", rule: A1/1}
      - {figure: reasons, value: no_substitute_data}
  - name: Substitute data may come until the end of next week's Wednesday
    working: 2 September is a Monday, so they are due on the 11th.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: "2024-09-11 23:59:59"}, content: "3600 50 240 240 2"}
    expect:
      - {figure: served, step: substitute_due, value: "2024-09-11", rule: A1/2}
      - {figure: served, value: "true"}
  - name: Substitute data on Thursday are late
    working: They came a second after Wednesday.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-09-12 00:00}, content: "3600 50 240 240 2"}
    expect:
      - {figure: reasons, value: monitor_failed substitute_data_late}
  - name: A Wednesday off moves the deadline to the next working day
    working: The 11th is a day off.
    given:
      calendar_days: [{market: ru, day: 2024-09-11, working: false}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-09-12 18:00}, content: "3600 50 240 240 2"}
    expect:
      - {figure: served, step: substitute_due, value: "2024-09-12", rule: A1/2}
      - {figure: served, value: "true"}
  - name: A Sunday belongs to the week before
    working: Data of Sunday 1 September are due on the 4th.
    period: 2024-09-01 10:00..2024-09-01 11:00
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-01 10:00}, content: "3600 50 240 240 2"}
    expect:
      - {figure: served, step: substitute_due, value: "2024-09-04", rule: A1/2}
  - name: Data from before going live miss no deadline
    working: The market starts in October.
    given:
      markets: [{code: ru, zone: Europe/Moscow, start_date: 2024-10-01, rulebooks: [{rulebook: nprch}]}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-10-20 00:00}, content: "3600 50 240 240 2"}
    expect:
      - {figure: served, value: "true"}
  - name: The regulation's own row
    working: 50 x 3000.56 / 3000 = 50.009333 Hz, at second 1857 of hour 10.
    files:
      - {format: monitor, name: 012024090210.txt, options: {unit: G1}, content: "1857;3000.56;399.3669;400;2;0;"}
    expect:
      - {figure: served, step: first_sample, value: "2024-09-02T10:30:57+03:00", rule: A3}
      - {figure: served, step: frequency_hz, value: "50.009333"}
      - {figure: served, step: power_mw, value: "399.3669"}
      - {figure: served, step: substitute_seconds, value: "1", rule: A3}
  - name: An upheld dispute makes an hour served
    working: The hour has no data, and the ruling counts it at the range of 30 MW.
    files: []
    given:
      rulings:
        - {calculation: nprch, subject: G1, name: served, start: 2024-09-02 10:00, end: 2024-09-02 11:00,
           value: "true", dispute: d1, reason: The dispatcher's records show the response.}
    expect:
      - {figure: served, step: decision, value: "true", rule: 5.3}
      - {figure: volume_mwh, value: 30}
  - name: A flag that stays on, and a request from the next hour, void nothing
    working: The request starts on the stroke of 11:00.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given: {control_outage_requests: [{unit: G1, start: 2024-09-02 11:00, end: 2024-09-02 11:10}]}
    files:
      - {format: steps, options: {unit: G1, start: 2024-09-02 10:00, signals: [frequency_hz, power_mw, setpoint_mw, fcr_on]}, content: 7200 50 240 240 1}
    expect: [{figure: served, values: ["true", "false"]}]
