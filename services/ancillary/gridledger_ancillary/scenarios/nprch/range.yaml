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
  - name: A placed range may fill the certificate's range
    working: 225 to 255 MW hold exactly 15 + 15.
    given:
      certificates: [{<<: *certificate, min_mw: 225, max_mw: 255}]
    expect:
      - {figure: served, step: within_certificate, value: "true", rule: 3.4.1}
      - {figure: served, value: "true"}
  - name: A range wider than the certificate's is not placed in it
    working: 30 MW do not fit in 29.999.
    given:
      certificates: [{<<: *certificate, min_mw: 225, max_mw: 254.999}]
    expect:
      - {figure: served, step: within_certificate, value: "false", rule: 3.4.1}
      - {figure: reasons, value: range_outside_certificate}
  - name: A range placed above the certificate's end is outside it
    working: 301 MW is over 300.
    given:
      placed_ranges: [{<<: *placed, max_mw: 301}]
    expect:
      - {figure: served, step: within_certificate, value: "false", rule: 3.4.1}
  - name: The range must be placed for the whole hour
    working: It starts a minute late.
    given:
      placed_ranges: [{<<: *placed, start: 2024-09-02 10:01}]
    expect:
      - {figure: served, step: range_placed, value: "false", rule: 3.4.2}
      - {figure: reasons, value: range_not_placed}
  - name: Less than the contracted range is not the range
    working: 15 + 14.9 is under 30.
    given:
      placed_ranges: [{<<: *placed, down_mw: 14.9}]
    expect:
      - {figure: reasons, value: range_not_placed}
  - name: Exactly 1% past the limits keeps the range
    working: The limits are 165 and 285 MW, so 162 and 288 are on the margin.
    files: [{<<: *hour, content: "1800 50 288 288, 1800 50 162 162"}]
    expect:
      - {figure: served, step: range_lost_seconds, value: "0", rule: 3.4.2}
      - {figure: served, value: "true"}
  - name: The range may be lost for exactly 5 minutes
    working: 150 s a watt above, and 150 s a watt below.
    files: [{<<: *hour, content: "150 50 288.000001 288, 150 50 161.999999 162, 3300"}]
    expect:
      - {figure: served, step: range_lost_seconds, value: "300", rule: 3.4.2}
      - {figure: served, value: "true"}
  - name: A range lost for 301 seconds voids the hour
    working: 150 + 151.
    files: [{<<: *hour, content: "150 50 288.000001 288, 151 50 161.999999 162, 3299"}]
    expect:
      - {figure: served, step: range_kept, value: "false", rule: 3.4.2}
      - {figure: reasons, value: range_lost}
  - name: Answering the frequency does not lose the range
    working: 49.9 Hz asks for 9.6 MW, and takes the unit from 285 to 294.6.
    files: [{<<: *hour, content: "3600 49.9 294.6 285"}]
    expect:
      - {figure: served, step: excused_seconds, value: "3600", rule: 3.4.4}
      - {figure: served, value: "true"}
  - name: A high frequency does not excuse high power
    working: 50.025 Hz asks for less, and cannot have caused 295 MW.
    files: [{<<: *hour, content: "3600 50.025 295 295"}]
    expect:
      - {figure: served, step: excused_seconds, value: "0", rule: 3.4.4}
      - {figure: reasons, value: range_lost}
  - name: A dispatcher's command does not lose the range
    working: Of 900 s outside, the command covers 600.
    given:
      nprch_observations: [{unit: G1, fact: command, start: 2024-09-02 10:00, end: 2024-09-02 10:10}]
    files: [{<<: *hour, content: "900 50 295 295, 2700"}]
    expect:
      - {figure: served, step: excused_seconds, value: "600", rule: 3.4.4}
      - {figure: served, value: "true"}
  - name: The secondary range is lost first
    working: 285 MW leave the 15 MW of primary reserve, and none of the 10 MW of secondary.
    given:
      placed_ranges: [*placed, {<<: *placed, control: secondary, up_mw: 10, down_mw: 10}]
    files: [{<<: *hour, content: "3600 50 285 285"}]
    expect:
      - {figure: secondary_range_kept, value: "false", rule: 3.4.5}
      - {figure: served, value: "true"}
  - name: Using the secondary range does not lose it
    working: Less its set-point of 7 MW the unit is at 278, on the margin of 275 + 3.
    given:
      placed_ranges: [*placed, {<<: *placed, control: secondary, up_mw: 10, down_mw: 10}]
    files: [{<<: *hour, content: "3600 50 285 278 1 7"}]
    expect:
      - {figure: secondary_range_kept, value: "true", rule: 3.4.5}
  - name: The secondary set-point is rounded against its range
    working: 10.499 rounds to 10.
    given:
      placed_ranges: [*placed, {<<: *placed, control: secondary, up_mw: 10, down_mw: 10}]
    files: [{<<: *hour, content: "3600 50 250 240 1 10.499"}]
    expect:
      - {finding: secondary_outside_range, absent: true}
  - name: A secondary set-point that rounds past its range is reported
    working: 10.5 rounds to 11.
    given:
      placed_ranges: [*placed, {<<: *placed, control: secondary, up_mw: 10, down_mw: 10}]
    files: [{<<: *hour, content: "3600 50 250 240 1 10.5"}]
    expect:
      - {finding: secondary_outside_range, about: {setpoint_mw: "11"}, rule: A2/5}
      - {figure: served, value: "true"}
  - name: The secondary range may be lost for exactly 5 minutes, downward too
    working: 150 + 15 + 10 - 3 = 172 MW, and the unit is a watt lower for 300 s.
    given:
      placed_ranges: &both [{<<: *placed, max_mw: 299}, {<<: *placed, control: secondary, up_mw: 10, down_mw: 10}]
    files: [{<<: *hour, content: "300 50 171.999999 172, 3300"}]
    expect:
      - {figure: secondary_range_kept, step: range_lost_seconds, value: 300}
      - {figure: secondary_range_kept, value: "true", rule: 3.4.5}
      - {figure: served, step: max_mw, value: 299}
  - name: A downward secondary set-point is rounded against its range too
    working: -10.499 rounds to -10, and -10.5 to -11.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given: {placed_ranges: *both}
    files: [{<<: *hour, content: "3660 50 230 240 1 -10.499, 3540 50 230 240 1 -10.5"}]
    expect:
      - {finding: secondary_outside_range, at: 2024-09-02 10:30, absent: true}
      - {finding: secondary_outside_range, about: {setpoint_mw: "-11", at: "2024-09-02T11:01:00+03:00"}}
  - name: A frequency on the dead band's edge excuses nothing
    working: It asks for no change.
    files: [{<<: *hour, content: "1800 49.98 295 295, 1800 50.02 155 155"}]
    expect: [{figure: served, step: excused_seconds, value: 0, rule: 3.4.4}]
