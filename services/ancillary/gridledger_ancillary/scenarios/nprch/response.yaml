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
  - name: The response counts from the dead band's edge
    working: -2 / 5 x 300 x (49.9 - 49.98) = 9.6 MW.
    files: [{<<: *hour, content: "3600 49.9 249.6"}]
    expect:
      - {figure: served, step: required_mw, value: "9.6", rule: A2/2}
      - {figure: served, value: "true"}
  - name: A high frequency asks for less, beside the secondary set-point
    working: 240 + 5 - 120 x 0.13 = 229.4 MW, and 226.4 and 232.4 round to 226 and 232.
    files: [{<<: *hour, content: "3600 50.15 229.4 240 1 5"}]
    expect:
      - {figure: served, step: required_mw, value: "-15.6", rule: A2/2}
      - {figure: served, step: lower_bound_mw, value: "226", rule: A2/5}
      - {figure: served, step: upper_bound_mw, value: "232", rule: A2/5}
  - name: Just under 30 mHz nothing is judged
    working: 29.999 mHz.
    files: [{<<: *hour, content: "3600 49.970001"}]
    expect:
      - {figure: served, step: judged_seconds, value: "0", rule: A1/3}
      - {figure: served, value: "true"}
  - name: At exactly 30 mHz, no response is a violation
    working: 1.2 MW are required, and none is given.
    files: [{<<: *hour, content: "3600 49.97"}]
    expect:
      - {figure: served, step: responded, value: "false", rule: 4.3/a}
      - {figure: reasons, value: no_response}
  - name: A mean response on the floor is a response
    working: 0.1% of 300 is 0.3 MW, and the mean of 0 and 0.6 is that.
    files: [{<<: *hour, content: "100, 30 49.96, 20 49.96 240, 20 49.96 240.6, 3430"}]
    expect:
      - {figure: served, step: mean_response_mw, value: "0.3", rule: 4.3/a}
      - {figure: served, value: "true"}
  - name: A mean response just under the floor is none
    working: 0.299999 MW.
    files: [{<<: *hour, content: "100, 70 50.04 239.700001, 3430"}]
    expect:
      - {figure: reasons, value: no_response}
  - name: The wrong way is a violation
    working: Power rises by 1 MW as the frequency does.
    files: [{<<: *hour, content: "100, 70 50.04 241, 3430"}]
    expect:
      - {figure: served, step: mean_response_mw, value: "-1", rule: 4.3/a}
      - {figure: reasons, value: wrong_direction}
  - name: An excursion as long as the delay needs no response
    working: 30 s at 40 mHz, and 30 s at 100 mHz.
    files: [{<<: *hour, content: "100, 30 49.96, 100, 30 49.9, 3340"}]
    expect:
      - {figure: served, value: "true"}
  - name: One second longer, it can
    working: 31 s at 40 mHz.
    files: [{<<: *hour, content: "100, 31 49.96, 3469"}]
    expect:
      - {figure: served, step: judged_seconds, value: "1", rule: A1/3}
      - {figure: reasons, value: no_response}
  - name: The contract sets the delay
    working: With 10 s allowed, the eleventh second is judged.
    settings: {nprch_delay_seconds: 10}
    files: [{<<: *hour, content: "100, 11 49.9, 3489"}]
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "1", rule: 4.3/b}
  - name: Exactly 50 mHz is a small deviation
    working: 0.3 MW of the 3.6 required are a response, though outside the corridor.
    files: [{<<: *hour, content: "3600 49.95 240.3"}]
    expect:
      - {figure: served, value: "true"}
  - name: Just beyond 50 mHz the corridor applies
    working: The lower bound, 240.6, rounds to 241, and power to 240. The first 30 s have no history.
    files: [{<<: *hour, content: "3600 49.949999 240.3"}]
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "3570", rule: 4.3/b}
      - {figure: reasons, value: outside_corridor}
  - name: Power on the corridor's edges passes
    working: 246.6 and 252.6 round to 247 and 253, as do 246.5 and 253.499.
    files: [{<<: *hour, content: "1800 49.9 246.5, 1800 49.9 253.499"}]
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "0", rule: 4.3/b}
      - {figure: served, value: "true"}
  - name: Power that rounds past the edges is a violation
    working: 246.499 rounds to 246, and 253.5 to 254.
    files: [{<<: *hour, content: "3598 49.9 250, 1 49.9 246.499, 1 49.9 253.5"}]
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "2", rule: 4.3/b}
  - name: By a setting, the edge fails
    working: 247 and 253 are on it, and 248 and 252 inside.
    settings: {nprch_corridor_edge: fails}
    files: [{<<: *hour, content: "3597 49.9 248, 1 49.9 252, 1 49.9 247, 1 49.9 253"}]
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "2", rule: 4.3/b}
  - name: The delay runs across the hour's start
    working: The frequency falls 10 s before the hour, and the unit answers after 31 s.
    given:
      placed_ranges: [{<<: *placed, start: 2024-09-02 10:00}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 09:59}, content: "50, 31 49.9, 3579 49.9 250"}
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "1", rule: 4.3/b}
  - name: A gap of 5 seconds is bridged
    working: The seconds after it are judged at once.
    files: [{<<: *hour, content: "100 49.9 250, 5 49.9 250 240 0, 30 49.9 240, 3465 49.9 250"}]
    expect:
      - {figure: served, step: outside_corridor_seconds, value: "30", rule: 4.3/b}
  - name: After a longer gap the delay starts again
    working: What the unit was answering in those 6 s is unknown.
    files: [{<<: *hour, content: "100 49.9 250, 6 49.9 250 240 0, 30 49.9 240, 3464 49.9 250"}]
    expect:
      - {figure: served, value: "true"}
  - name: Formula 2 has no limit
    working: 49.7 Hz asks for 33.6 MW, and the unit gives its reserve of 15.
    files: [{<<: *hour, content: "3600 49.7 255"}]
    expect:
      - {figure: reasons, value: outside_corridor}
  - name: By a setting, the reserve is enough
    working: The lower bound is 240 + 15 - 3.
    settings: {nprch_response_limit: reserve}
    files: [{<<: *hour, content: "3600 49.7 255"}]
    expect:
      - {figure: served, step: lower_bound_mw, value: "252"}
      - {figure: served, value: "true"}
  - name: On substitute data, 59 seconds are not judged in either band
    working: The unit answers neither.
    files: [{<<: *hour, content: "100 50 240 240 2, 59 49.96 240 240 2, 100 50 240 240 2, 59 49.9 240 240 2, 3282 50 240 240 2"}]
    expect:
      - {figure: served, step: judged_seconds, value: "0", rule: A1/3}
      - {figure: served, value: "true"}
  - name: On substitute data, a minute is judged in either band
    working: >-
      Of each, 30 s lie after the delay, and the 30 before are tested against the corridor too at 100 mHz.
    files: [{<<: *hour, content: "100 50 240 240 2, 60 49.96 240 240 2, 100 50 240 240 2, 60 49.9 240 240 2, 3280 50 240 240 2"}]
    expect:
      - {figure: served, step: judged_seconds, value: "90", rule: A1/3}
      - {figure: reasons, value: no_response outside_corridor}
  - name: A change of exactly 3% is not logged
    working: 9 MW.
    files: [{<<: *hour, content: "3600 49.96 249"}]
    expect:
      - {finding: large_change_for_review, absent: true}
  - name: A change of over 3% is logged, and voids nothing
    working: A watt over 9 MW.
    files: [{<<: *hour, content: "3600 49.96 249.000001"}]
    expect:
      - {finding: large_change_for_review, about: {seconds: "3600"}, rule: 4.6}
      - {figure: served, value: "true"}
  - name: An excursion across two hours is judged in each by its own part
    working: 1.2 MW are given for the last 100 s of one hour, and none for the first 40 s of the next.
    period: 2024-09-02 10:00..2024-09-02 12:00
    files: [{<<: *hour, content: "3500, 100 49.96 241.2, 40 49.96, 3560"}]
    expect:
      - {figure: served, values: ["true", "false"]}
      - {figure: suspended_since, value: 2024-09-02T11:00:00+03:00}
  - name: A violation voids every later hour
    working: It comes 30 s into the second hour's excursion.
    period: 2024-09-02 10:00..2024-09-02 13:00
    files: [{<<: *hour, content: "3660, 40 49.9, 7100"}]
    expect:
      - {figure: served, values: ["true", "false", "false"]}
      - {figure: served, at: 2024-09-02 12:00, step: suspended, value: "true", rule: 4.4}
      - {figure: suspended_since, value: 2024-09-02T11:01:30+03:00}
  - name: A suspension runs across months
    working: The violation was on 15 August.
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-08-15 10:00}, content: "60, 40 49.9, 3500"}
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}, content: "3600"}
    expect:
      - {figure: served, step: suspended, value: "true", rule: 4.4}
      - {figure: reasons, value: suspended}
  - name: An opening state carries a suspension in
    working: No telemetry of August is at hand.
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
    expect:
      - {figure: reasons, value: suspended}
  - name: An opening state sums up all before it
    working: It says that the unit was not suspended on 1 September.
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-08-15 10:00}, content: "60, 40 49.9, 3500"}
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}, content: "3600"}
    expect:
      - {figure: served, value: "true"}
  - name: Service resumes from the start of the opinion's day
    working: The last hour of the 1st is void, and the first of the 2nd is served.
    period: 2024-09-01 23:00..2024-09-02 01:00
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
      certificate_events: [{<<: *event, event: inspected, day: 2024-08-20}, {<<: *event, event: positive_opinion, day: 2024-09-02}]
    files:
      - {format: monitor_steps, options: {unit: G1, start: 2024-09-01 23:00}, content: "7200"}
    expect:
      - {figure: served, values: ["false", "true"]}
      - {figure: served, at: 2024-09-02 00:00, step: resumed_on, value: "2024-09-02", rule: 4.5}
  - name: An opinion without a new inspection resumes nothing
    working: The only inspection came before the violation.
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
      certificate_events: [{<<: *event, event: inspected, day: 2024-08-14}, {<<: *event, event: positive_opinion, day: 2024-08-25}]
    expect:
      - {figure: served, step: resumed_on, value: null, rule: 4.5}
      - {figure: reasons, value: suspended}
  - name: An inspection without an opinion resumes nothing
    working: Both are needed.
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
      certificate_events: [{<<: *event, event: inspected, day: 2024-08-20}]
    expect:
      - {figure: reasons, value: suspended}
  - name: A new violation on the day of resumption suspends again
    working: That morning's opinion was for the earlier one.
    period: 2024-09-02 10:00..2024-09-02 13:00
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
      certificate_events: [{<<: *event, event: inspected, day: 2024-09-02}, {<<: *event, event: positive_opinion, day: 2024-09-02}]
    files: [{<<: *hour, content: "3660, 40 49.9, 7100"}]
    expect:
      - {figure: served, values: ["true", "false", "false"]}
  - name: The wrong way fails an excursion that is shorter than the delay
    working: For 20 s at 40 mHz low, power falls by 8 MW. No frequency of the last 30 s asked for less than 240.
    files: [{<<: *hour, content: "100, 20 49.96 232, 3480"}]
    expect:
      - {figure: served, step: wrong_direction_seconds, value: "20", rule: 4.3/a}
      - {figure: reasons, value: wrong_direction}
      - {figure: suspended_since, value: 2024-09-02T10:01:40+03:00}
  - name: It must pass the corridor's wrong side
    working: The bounds are 237 and 243. 236.5 and 243.499 round onto them, and 236.499 and 243.5 past them.
    files: [{<<: *hour, content: "100, 5 49.96 236.5, 1 49.96 236.499, 100, 5 50.04 243.499, 1 50.04 243.5, 3388"}]
    expect: [{figure: served, step: wrong_direction_seconds, value: "2", rule: 4.3/a}]
  - name: A late answer to the frequency before is not the wrong way
    working: 50.1 Hz asked for 9.6 MW less, which the unit still gives 20 s after the frequency has turned.
    files: [{<<: *hour, content: "100, 100 50.1 230.4, 20 49.96 230.4, 3380"}]
    expect: [{figure: served, value: "true"}]
  - name: On substitute data a short excursion is not judged, whichever way power goes
    working: 59 s are less than a minute.
    files: [{<<: *hour, content: "100 50 240 240 2, 59 49.96 232 240 2, 3441 50 240 240 2"}]
    expect: [{figure: served, value: "true"}]
  - name: Each edge of the dead band is the contract's own
    working: -120 x (49.9 - 49.99) = 10.8 MW, and -120 x (50.1 - 50.04) = -7.2. The unit has no dead band of its own.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given:
      units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5}]
      nprch_contracts: [{unit: G1, range_mw: 30, dead_band_lower_hz: 49.99, dead_band_upper_hz: 50.04}]
    files: [{<<: *hour, content: "3600 49.9 250.8, 3600 50.1 232.8"}]
    expect:
      - {figure: served, at: 2024-09-02 10:00, step: required_mw, value: "10.8", rule: A2/2}
      - {figure: served, at: 2024-09-02 11:00, step: required_mw, value: "-7.2", rule: A2/2}
      - {figure: served, at: 2024-09-02 11:00, step: dead_band_upper_hz, value: "50.04"}
      - {figure: served, at: 2024-09-02 11:00, step: dead_band_hz, absent: true}
      - {figure: served, values: ["true", "true"]}
  - name: An edge that the contract leaves out is the unit's
    working: 40 mHz high lie within the contract's edge, and 40 mHz low beyond the unit's 20.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given: {nprch_contracts: [{unit: G1, range_mw: 30, dead_band_upper_hz: 50.04}]}
    files: [{<<: *hour, content: "3600 50.04, 3600 49.96"}]
    expect: [{figure: served, values: ["true", "false"]}]
  - name: A required response of exactly the floor is owed
    working: 120 x (0.03 - 0.0275) = 0.3 MW.
    given: {units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.0275}]}
    files: [{<<: *hour, content: "3600 49.97"}]
    expect: [{figure: reasons, value: no_response}]
  - name: A mean of exactly the floor against the frequency is the wrong way, late in its own hour
    working: 0.3 MW down.
    period: 2024-09-02 10:00..2024-09-02 12:00
    files: [{<<: *hour, content: "3500, 60 49.96 239.7, 3640"}]
    expect: [{figure: reasons, values: [wrong_direction, suspended]}]
  - name: Just beyond 50 mHz no mean is taken
    working: Only the corridor applies.
    files: [{<<: *hour, content: "3600 49.949999"}]
    expect: [{figure: reasons, value: outside_corridor}]
  - name: The furthest frequency that is a measurement is judged
    working: 45 Hz.
    files: [{format: steps, options: {unit: G1, start: 2024-09-02 10:00}, content: 3600 45 240 240}]
    expect: [{figure: served, step: outside_corridor_seconds, value: 3570}]
  - name: On substitute data an excursion's minute may end in the next hour
    working: 40 + 20 s, of which the last 10 of this hour lie after the delay.
    files: [{<<: *hour, content: "3560 50 240 240 2, 60 49.9 240 240 2"}]
    expect: [{figure: served, step: outside_corridor_seconds, value: 10}]
  - name: An hour that is ruled served suspends nothing
    working: Its violation is set aside.
    period: 2024-09-02 10:00..2024-09-02 12:00
    given:
      rulings:
        - {calculation: nprch, subject: G1, name: served, start: 2024-09-02 10:00, end: 2024-09-02 11:00, value: "true", dispute: d1, reason: The monitor was wrong.}
    files: [{<<: *hour, content: "60, 40 49.9, 7100"}]
    expect: [{figure: served, values: ["true", "true"]}]
  - name: Each opening state holds from the start of its day until the next
    working: That of the 2nd suspends, and that of the 4th does not.
    period: 2024-09-03 23:00..2024-09-04 01:00
    given: {nprch_openings: [{unit: G1, day: 2024-09-02, violated_at: 2024-08-15 10:00}, {unit: G1, day: 2024-09-04}]}
    files: [{format: monitor_steps, options: {unit: G1, start: 2024-09-03 23:00}, content: "7200"}]
    expect: [{figure: served, values: ["false", "true"]}]
  - name: An opening state cannot know of its own day
    working: Midnight is part of the day.
    given: {nprch_openings: [{unit: G1, day: 2024-09-02, violated_at: 2024-09-02 00:00}]}
    refused: violated_at must be before the day
  - name: An inspection may be on the violation's day, and a month ends suspended if the opinion is of the next
    working: Service resumes on 1 October.
    period: 2024-09-30 23:00..2024-10-01 01:00
    given:
      nprch_openings: [{unit: G1, day: 2024-09-01, violated_at: 2024-08-15 10:00}]
      certificate_events: [{<<: *event, event: inspected, day: 2024-08-15}, {<<: *event, event: positive_opinion, day: 2024-10-01}]
    expect: [{figure: suspended_since, values: ["2024-08-15T10:00+03:00", null]}]
  - name: A later violation takes the place of an opening state's that was lifted
    working: July's was lifted on 5 August, and the next came on the 15th.
    given:
      nprch_openings: [{unit: G1, day: 2024-08-01, violated_at: 2024-07-15 10:00}]
      certificate_events: [{<<: *event, event: inspected, day: 2024-08-02}, {<<: *event, event: positive_opinion, day: 2024-08-05}]
    files: [{format: monitor_steps, options: {unit: G1, start: 2024-08-15 10:00}, content: "60, 40 49.9, 3500"}]
    expect: [{figure: suspended_since, value: "2024-08-15T10:01:30+03:00"}]
  - name: A droop with too many digits is refused, and not judged inexactly
    working: 2 x 10^11 W in 15,000,017 parts are over 2^61.
    given: {units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 15.000017, dead_band_hz: 0.02}]}
    refused: too many digits
