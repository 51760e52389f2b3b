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
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch, edition: "2015"}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.02}]
  certificates: [*certificate]
  nprch_contracts: [{unit: G1, range_mw: 30}]
  placed_ranges: [*placed]
scenarios:
  - name: 59 seconds without data pass
    working: It is less than a minute.
    files: [{<<: *hour, content: "3541"}]
    expect:
      - {figure: served, step: uncovered_seconds, value: "59", rule: 2015/a}
      - {figure: served, value: "true"}
  - name: A minute without data voids the hour
    working: Clause 3.2.3.2 says a minute or more.
    files: [{<<: *hour, content: "3540"}]
    expect:
      - {figure: served, step: data_provided, value: "false", rule: 2015/a}
      - {figure: reasons, value: data_missing}
  - name: By a setting, exactly a minute passes
    working: Clause 5.1 asks for 59 minutes of data and of range.
    settings: {nprch_exactly_a_minute: passes}
    files: [{<<: *hour, content: "60 50 289 289, 3480"}]
    expect:
      - {figure: served, value: "true"}
  - name: By that setting, 61 seconds still void it
    working: Both the data and the range fall short.
    settings: {nprch_exactly_a_minute: passes}
    files: [{<<: *hour, content: "61 50 289 289, 3478"}]
    expect:
      - {figure: reasons, value: data_missing range_lost}
  - name: 59 seconds of lost range pass
    working: 289 MW is over 285 + 3.
    files: [{<<: *hour, content: "59 50 289 289, 3541"}]
    expect:
      - {figure: served, step: range_lost_seconds, value: "59", rule: 2015/a}
      - {figure: served, value: "true"}
  - name: A minute of lost range voids the hour
    working: 60 s.
    files: [{<<: *hour, content: "60 50 289 289, 3540"}]
    expect:
      - {figure: reasons, value: range_lost}
  - name: A half block has its own range
    working: An hour at 30 MW and an hour at 14. At half block the limits are 70 + 7 and 150 - 7.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given:
      nprch_observations: [{unit: G1, fact: half_block, start: 2024-09-02 11:00, end: 2024-09-02 12:00}]
      certificates: [{<<: *certificate, half_block_min_mw: 70, half_block_max_mw: 150}]
      nprch_contracts: [{unit: G1, range_mw: 30, half_block_range_mw: 14}]
      placed_ranges: [{<<: *placed, end: 2024-09-02 11:00}, {<<: *placed, start: 2024-09-02 11:00, up_mw: 7, down_mw: 7}]
    files: [{<<: *hour, content: "3600, 3600 50 100 100"}]
    expect:
      - {figure: volume_mwh, value: 44}
      - {figure: volume_mwh, step: half_block_range_mw, value: 14, rule: 2015/a}
  - name: A half block needs its range in the contract
    working: The volume cannot be worked out.
    refused: has no half_block_range_mw
    given:
      nprch_observations: [{unit: G1, fact: half_block, start: 2024-09-02 10:00, end: 2024-09-02 11:00}]
  - name: Just under 10 mHz beyond the dead band nothing is judged
    working: 9.999 mHz.
    files: [{<<: *hour, content: "3600 49.970001"}]
    expect:
      - {figure: served, step: judged_seconds, value: "0", rule: 2015/b}
      - {figure: served, value: "true"}
  - name: At 10 mHz beyond it, no change is a violation, of its own hour only
    working: 1.2 MW are required in the first hour.
    period: 2024-09-02 10:00..2024-09-02 12:00
    files: [{<<: *hour, content: "3600 49.97, 3600"}]
    expect:
      - {figure: served, at: 2024-09-02 10:00, step: responded, value: "false", rule: 2015/b}
      - {figure: served, values: ["false", "true"]}
  - name: The threshold moves with the dead band
    working: With 10 mHz of dead band, 20 mHz are judged.
    given:
      units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.01}]
    files: [{<<: *hour, content: "3600 49.98"}]
    expect:
      - {figure: reasons, value: no_response}
  - name: A shortfall of exactly the tolerance passes, and a watt more does not
    working: 9.6 - 3 = 6.6 MW.
    files: [{<<: *hour, content: "3599 49.9 246.6, 1 49.9 246.599999"}]
    expect:
      - {figure: served, step: too_little_response_seconds, value: "1", rule: 2015/b}
      - {figure: reasons, value: too_little_response}
  - name: An overshoot just under 1% passes
    working: 9.6 + 3 = 12.6 MW, less a watt.
    files: [{<<: *hour, content: "3600 49.9 252.599999"}]
    expect:
      - {figure: served, value: "true"}
  - name: An overshoot of exactly 1% is a violation
    working: 12.6 MW down, for one second.
    files: [{<<: *hour, content: "3599 50.1 230.4, 1 50.1 227.4"}]
    expect:
      - {figure: served, step: overshoot_seconds, value: "1", rule: 2015/b}
      - {figure: reasons, value: overshoot}
  - name: A change the wrong way is a violation
    working: Power falls by 2 MW with the frequency.
    files: [{<<: *hour, content: "3600 49.96 238"}]
    expect:
      - {figure: reasons, value: wrong_direction}
  - name: The secondary set-point explains a change the wrong way
    working: 2.4 MW up for the frequency and 8 down for secondary control.
    files: [{<<: *hour, content: "3600 49.96 234.4 240 1 -8"}]
    expect:
      - {figure: served, value: "true"}
  - name: Secondary control that the dispatcher saw excuses the wrong way and an overshoot
    working: Files of five fields have no secondary set-point.
    given:
      nprch_observations: [{unit: G1, fact: secondary_control, start: 2024-09-02 10:00, end: 2024-09-02 11:00}]
    files: [{<<: *hour, content: "1700 49.96 234, 100, 1800 49.96 250"}]
    expect:
      - {figure: served, value: "true"}
  - name: Secondary control does not excuse no change
    working: The clause excuses only the other two.
    given:
      nprch_observations: [{unit: G1, fact: secondary_control, start: 2024-09-02 10:00, end: 2024-09-02 11:00}]
    files: [{<<: *hour, content: "3600 49.96"}]
    expect:
      - {figure: reasons, value: no_response}
  - name: Exactly 1% off the set-point does not count
    working: 3 MW either way.
    files: [{<<: *hour, content: "1800 50 243, 1800 50 237"}]
    expect:
      - {figure: served, step: off_setpoint_seconds, value: "0", rule: 2015/c}
  - name: 59 seconds off the set-point pass
    working: 30 above and 29 below.
    files: [{<<: *hour, content: "30 50 243.000001, 29 50 236.999999, 3541"}]
    expect:
      - {figure: served, step: off_setpoint_seconds, value: "59", rule: 2015/c}
      - {figure: served, value: "true"}
  - name: A minute off the set-point is a violation
    working: 30 + 30.
    files: [{<<: *hour, content: "30 50 243.000001, 30 50 236.999999, 3540"}]
    expect:
      - {figure: served, step: on_setpoint, value: "false", rule: 2015/c}
      - {figure: reasons, value: off_setpoint}
  - name: What the frequency caused is not off the set-point
    working: The unit holds its 9.6 MW for the 30 s of delay after each fall.
    files: [{<<: *hour, content: "600 49.9 249.6, 30 50 249.6, 600 49.9 249.6, 30 50 249.6, 2340"}]
    expect:
      - {figure: served, step: off_setpoint_seconds, value: "0", rule: 2015/c}
  - name: Data may come at noon on the second day
    working: 2 + 2 is the 4th.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-09-04 12:00}, content: "3600"}
    expect:
      - {figure: served, step: data_due, value: "2024-09-04T12:00+03:00", rule: 2015/d}
      - {figure: served, value: "true"}
  - name: A second later they are late
    working: Late data count as missing.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: "2024-09-04 12:00:01"}, content: "3600"}
    expect:
      - {figure: reasons, value: data_late}
  - name: Noon is the plant's own
    working: Noon in Yekaterinburg is 10:00 in Moscow.
    given:
      plants: [{code: plant, owner: owner, kind: thermal, local_zone: Asia/Yekaterinburg}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-09-04 10:01}, content: "3600"}
    expect:
      - {figure: reasons, value: data_late}
  - name: A notice gives 24 hours
    working: It went out at 17:00 on the 3rd.
    given:
      nprch_data_notices: [{unit: G1, day: 2024-09-02, notified_at: 2024-09-03 17:00}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-09-04 17:00}, content: "3600"}
    expect:
      - {figure: served, step: data_due, value: "2024-09-04T17:00+03:00", rule: 2015/d}
      - {figure: served, value: "true"}
  - name: A notice gives no more than 24 hours
    working: The data came a second later.
    given:
      nprch_data_notices: [{unit: G1, day: 2024-09-02, notified_at: 2024-09-03 17:00}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: "2024-09-04 17:00:01"}, content: "3600"}
    expect:
      - {figure: reasons, value: data_late}
  - name: A late correction makes only its own rows late
    working: The file is sent again after a week, with 10 rows changed.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}, content: "3600"}
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00, received_at: 2024-09-09 12:00}, content: "100, 10 50 241, 3490"}
    expect:
      - {figure: served, step: uncovered_seconds, value: "10"}
      - {figure: served, value: "true"}
  - name: An expired certificate voids hours from the next day
    working: Its last day is the 1st.
    period: 2024-09-01 23:00..2024-09-02 01:00
    given:
      certificates: [{<<: *certificate, last_day: 2024-09-01}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-01 23:00}, content: "7200"}
    expect:
      - {figure: served, values: ["true", "false"]}
      - {figure: served, at: 2024-09-02 00:00, step: certificate_state, value: "expired", rule: 2015/e}
  - name: Proof of renewal before expiry keeps the hours
    working: It came on the last day.
    given:
      certificates: [{<<: *certificate, last_day: 2024-09-01}]
      certificate_events: [{<<: *event, event: renewal_proved, day: 2024-09-01}]
    expect:
      - {figure: served, step: certificate_state, value: "valid", rule: 2015/e}
      - {figure: served, value: "true"}
  - name: Proof of renewal after expiry does not
    working: It came a day later.
    given:
      certificates: [{<<: *certificate, last_day: 2024-09-01}]
      certificate_events: [{<<: *event, event: renewal_proved, day: 2024-09-02}]
    expect:
      - {figure: reasons, value: certificate_expired}
  - name: Termination voids the day on which it was recorded
    working: From its first hour.
    period: 2024-09-01 23:00..2024-09-02 01:00
    given:
      certificate_events: [{<<: *event, event: terminated, day: 2024-09-02}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-01 23:00}, content: "7200"}
    expect:
      - {figure: served, values: ["true", "false"]}
      - {figure: served, at: 2024-09-02 00:00, step: certificate_state, value: "terminated", rule: 2015/e}
  - name: A suspension under the edition of 2010 ends with that edition
    working: >-
      At 22:00 the unit ignores 100 mHz, which asks for 9.6 MW less, so clause 4.4 voids the hour from 23:00 too.
      The next day is judged by the edition of 2015, in which a violation voids only its own hour.
    period: 2024-09-15 22:00..2024-09-16 01:00
    files: [{format: monitor_steps, options: {unit: G1, start: 2024-09-15 22:00}, content: "600, 60 50.1, 10140"}]
    given:
      markets:
        - {code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch}, {rulebook: nprch, edition: "2015", since: 2024-09-16}]}
    expect:
      - {figure: reasons, values: [outside_corridor, suspended]}
      - {figure: served, values: ["false", "false", "true"]}
  - name: A period across the start of the edition is settled in two parts
    working: >-
      Each hour lacks 2 minutes of data. The edition of 2010 allows 10, so its hour gives 30 MWh and its part ends
      with no suspension. The edition of 2015 allows less than one.
    period: 2024-09-15 23:00..2024-09-16 01:00
    files: [{format: monitor_steps, options: {unit: G1, start: 2024-09-15 23:02}, content: "6960"}]
    given:
      markets:
        - {code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch}, {rulebook: nprch, edition: "2015", since: 2024-09-16}]}
    expect:
      - {figure: volume_mwh, values: ["30", "0"]}
      - {figure: suspended_since, at: 2024-09-15 23:00, value: null}
  - name: Each side is judged from its own edge
    working: With edges at 49.99 and 50.04 Hz, that is from 49.98 and from 50.05.
    period: 2024-09-02 10:00..2024-09-02 14:00
    given: {nprch_contracts: [{unit: G1, range_mw: 30, dead_band_lower_hz: 49.99, dead_band_upper_hz: 50.04}]}
    files: [{<<: *hour, content: "3600 49.980001, 3600 49.98, 3600 50.049999, 3600 50.05"}]
    expect: [{figure: served, values: ["true", "false", "true", "false"]}]
  - name: A notice counts on the month's first day
    working: It went out at 17:00 on the 2nd.
    period: 2024-09-01 10:00..2024-09-01 11:00
    given: {nprch_data_notices: [{unit: G1, day: 2024-09-01, notified_at: 2024-09-02 17:00}]}
    expect: [{figure: served, step: data_due, value: "2024-09-03T17:00+03:00", rule: 2015/d}]
  - name: And on its last
    working: It went out at 17:00 on 1 October.
    period: 2024-09-30 10:00..2024-09-30 11:00
    given: {nprch_data_notices: [{unit: G1, day: 2024-09-30, notified_at: 2024-10-01 17:00}]}
    expect: [{figure: served, step: data_due, value: "2024-10-02T17:00+03:00", rule: 2015/d}]
  - name: Exactly 1% beyond what the frequency caused, or from the set-point, is not off it
    working: 240 + 9.6 + 3, 240 - 9.6 - 3, and 240 + 3 while less is asked.
    files: [{<<: *hour, content: "600 49.9 252.6, 600 50.1 227.4, 2400 50.1 243"}]
    expect: [{figure: served, step: off_setpoint_seconds, value: "0", rule: 2015/c}]
  - name: A change against the frequency by exactly the floor is the wrong way
    working: 0.3 MW down for one second, and a watt less for another.
    files: [{<<: *hour, content: "3598 49.9 249.6, 1 49.9 239.7, 1 49.9 239.700001"}]
    expect: [{figure: served, step: wrong_direction_seconds, value: "1", rule: 2015/b}]
