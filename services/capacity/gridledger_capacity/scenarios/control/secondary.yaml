calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: H1, plant: plant, group: south, installed_mw: 600}
  met: &met {group: south, given_at: 2015-04-06 10:00, due_at: 2015-04-06 10:10, target_mw: 400, power_mw: 400}
  missed: &missed {<<: *met, power_mw: 300}
  held: &held {<<: *met, power_mw: null, held_until: 2015-04-06 12:00}
  steady: &steady {asset: H1, at: 2015-04-06 10:10, seconds: 6600, power_mw: 400}
  off: &off {asset: H1, at: 2015-04-06 11:00, seconds: 3600, power_mw: 387}
  regulating: &regulating {plant: plant, state: regulating, start: 2015-04-01, end: 2015-04-11}
  bad_day: &bad_day {plant: plant, state: unsatisfactory, start: 2015-04-06, end: 2015-04-07}
  pause: &pause {plant: plant, start: 2015-04-06 10:00, end: 2015-04-06 14:00}
  absent: &absent {plant: plant, automatic_ready: false}
  judged: &judged {figure: secondary_command}
  manual: &manual {figure: manual_secondary_ratio}
  automatic: &automatic {figure: automatic_secondary_ratio}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: hydro}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [*unit]
scenarios:
  - name: The end point may be off by the greater of 3% and 9 MW
    working: >-
      3% of 400 is 12, so 388 passes and 387.9 fails. 3% of 100 is 3, so 9 applies: 109 passes and 109.1 fails.
      2 of 4 is 0.5, and 600 x 0.06 x 0.5 = 18.
    given:
      coefficients: [{reduction: manual_secondary, value: 0.06, source: invented for this scenario}]
      secondary_commands:
        - {<<: *met, power_mw: 388}
        - {<<: *met, given_at: 2015-04-06 10:01, power_mw: 387.9}
        - {<<: *met, given_at: 2015-04-06 10:02, target_mw: 100, power_mw: 109}
        - {<<: *met, given_at: 2015-04-06 10:03, target_mw: 100, power_mw: 109.1}
    expect:
      - {<<: *judged, step: end_point_met, values: ["true", "false", "true", "false"], rule: 4/b}
      - {<<: *manual, value: 0.5, rule: 4.3/17}
      - {figure: manual_secondary_shortfall_mw, value: 18, rule: 8.3/75}
      - {<<: *automatic, value: 1, rule: 4.3/d}
  - name: A late change fails, and a command to follow the plan is not counted
    working: The first is a second late, the second is on time, and the third is outside the count. 1 of 2.
    given:
      secondary_commands:
        - {<<: *met, reached_at: 2015-04-06 10:10:01}
        - {<<: *met, given_at: 2015-04-06 10:01, reached_at: 2015-04-06 10:10}
        - {<<: *missed, given_at: 2015-04-06 10:02, purpose: return_to_plan}
    expect:
      - {<<: *judged, values: [failed, carried_out, not_counted], rule: 4/a}
      - {<<: *manual, value: 0.5}
  - name: An hour's mean may be off by 3%
    working: 388 is 12 under the target all through hour 11.
    given:
      secondary_commands: [*held]
      telemetry_readings: [*steady, {<<: *off, power_mw: 388}]
    expect: [{<<: *judged, value: carried_out}]
  - name: An hour's mean that is off by more fails
    working: 13 is over 12, though within the 20 allowed to a sample.
    given:
      secondary_commands: [*held]
      telemetry_readings: [*steady, *off]
    expect:
      - {<<: *judged, step: hourly_mean_met, about: {hour: "2015-04-06T11:00:00+03:00"}, value: "false", rule: 4/c}
      - {<<: *judged, step: fluctuation_met, about: {hour: "2015-04-06T11:00:00+03:00"}, value: "true", rule: 4/d}
      - {<<: *judged, value: failed}
  - name: The next command ends the holding
    working: Hour 11 is the ramp of the next command, so it is left out.
    given:
      secondary_commands: [*held, {<<: *met, given_at: 2015-04-06 11:00, due_at: 2015-04-06 12:00}]
      telemetry_readings: [*steady, *off]
    expect: [{<<: *manual, value: 1}]
  - name: One sample that is off by over 5% fails
    working: 5% of 400 is 20. In hour 10 one sample is 20 off, and in hour 11 one is 20.1 off.
    given:
      secondary_commands: [*held]
      telemetry_readings: [*steady, {asset: H1, at: 2015-04-06 10:30, power_mw: 420}, {asset: H1, at: 2015-04-06 11:30, power_mw: 379.9}]
    expect:
      - {<<: *judged, step: fluctuation_met, about: {hour: "2015-04-06T10:00:00+03:00"}, value: "true", rule: 4/d}
      - {<<: *judged, step: fluctuation_met, about: {hour: "2015-04-06T11:00:00+03:00"}, value: "false", rule: 4/d}
      - {<<: *judged, value: failed}
  - name: Pumped storage need not hold its load when it generates below the design head
    working: 99 m is under 100.
    given:
      plants: &pumped [{code: plant, owner: owner, kind: pumped_storage}]
      secondary_standings: [{plant: plant, design_head_m: 100}]
      secondary_commands: [{<<: *held, head_m: 99}]
      telemetry_readings: [*steady, *off]
    expect:
      - {<<: *judged, step: holding_exempt, value: "true", rule: 4/e}
      - {<<: *judged, value: carried_out}
  - name: Pumping below the design head is checked
    working: Only a head above the design one frees pumping. -387 is 13 off.
    given:
      plants: *pumped
      secondary_standings: [{plant: plant, design_head_m: 100}]
      secondary_commands: [{<<: *held, head_m: 99, target_mw: -400}]
      telemetry_readings: [{<<: *steady, power_mw: -400}, {<<: *off, power_mw: -387}]
    expect: [{<<: *judged, value: failed}]
  - name: Outside causes excuse, two causes need documents, and the plant's own fault never excuses
    working: Three of the six are excused.
    given:
      secondary_commands:
        - {<<: *missed, cause: water_authority}
        - {<<: *missed, given_at: 2015-04-06 10:01, cause: emergency_automatics}
        - {<<: *missed, given_at: 2015-04-06 10:02, cause: scada_fault, documented: true}
        - {<<: *missed, given_at: 2015-04-06 10:03, cause: scada_fault, power_mw: null}
        - {<<: *missed, given_at: 2015-04-06 10:04, cause: impossible}
        - {<<: *missed, given_at: 2015-04-06 10:05, cause: own_fault, documented: true}
    expect:
      - {<<: *judged, values: [excused, excused, excused, failed, failed], rule: 4/f}
      - {<<: *manual, value: 0.5}
  - name: One bad day of ten under automatic control
    working: (240 - 24)/240 = 0.9, and 600 x 0.07 x 0.1 = 4.2. The missed command fell under automatic control.
    given:
      coefficients: [{reduction: automatic_secondary, value: 0.07, source: invented for this scenario}]
      automatic_control_periods: [*regulating, *bad_day, {<<: *bad_day, start: 2015-04-20, end: 2015-04-21}]
      secondary_commands: [*missed]
    expect:
      - {<<: *automatic, step: plant_automatic_ratio, value: 0.9, rule: 4.3/18}
      - {<<: *automatic, value: 0.9, rule: 4.3/b}
      - {<<: *manual, value: 1, rule: 4.3/f}
      - {figure: automatic_secondary_shortfall_mw, value: 4.2, rule: 8.3/76}
  - name: A group that is not connected does not share the plant's ratio
    working: Only the other group is under automatic control, so this one's command is scored.
    given:
      delivery_groups: [{code: south, plant: plant, zone: price-1}, {code: west, plant: plant, zone: price-1}]
      secondary_standings: [{plant: plant, connected_groups: [west]}]
      automatic_control_periods: [*regulating, *bad_day]
      secondary_commands: [*missed]
    expect: [{<<: *automatic, value: 1}, {<<: *manual, value: 0}]
  - name: Under agreed repair the automatic ratio is 1, and manual control is scored
    working: The repair covers all the required time.
    given:
      automatic_control_periods: [*regulating, *bad_day, {<<: *regulating, state: under_repair}]
      secondary_commands: [*missed]
    expect: [{<<: *automatic, value: 1, rule: 4/g}, {<<: *manual, value: 0}]
  - name: With a flow limiter only, each kind of control has its own time
    working: The limiter acts for 4 hours, 1 of them badly. One command falls in them and one after.
    given:
      automatic_control_periods: [{<<: *pause, state: limiter_acting}, {<<: *bad_day, start: 2015-04-06 13:00}]
      secondary_commands: [*met, {<<: *missed, given_at: 2015-04-06 14:00, due_at: 2015-04-06 14:10}]
    expect:
      - {<<: *judged, at: 2015-04-06 10:00, value: not_counted, rule: 4.3/c}
      - {<<: *automatic, value: 0.75}
      - {<<: *manual, value: 0}
  - name: An approved notice exactly six hours ahead suspends scoring
    working: 04:00 is six hours before 10:00.
    given:
      secondary_unavailabilities: [{<<: *pause, noticed_at: 2015-04-06 04:00}]
      secondary_approvals: [*pause]
      secondary_commands: [*missed]
    expect: [{<<: *judged, value: not_counted, rule: 4.3/a}, {<<: *manual, value: 1}]
  - name: A notice a second later does not
    working: It is under six hours ahead.
    given:
      secondary_unavailabilities: [{<<: *pause, noticed_at: 2015-04-06 04:00:01}]
      secondary_approvals: [*pause]
      secondary_commands: [*missed]
    expect: [{<<: *manual, value: 0}, {finding: late_unavailability_notice, rule: 4.3/a}]
  - name: Nor does a notice that was not approved
    working: It is in time, and has no approval.
    given:
      secondary_unavailabilities: [{<<: *pause, noticed_at: 2015-04-05}]
      secondary_commands: [*missed]
    expect: [{<<: *manual, value: 0}]
  - name: A thermal plant's secondary ratios are 1
    working: Section 4 scores hydro and pumped storage only.
    given:
      plants: [{code: plant, owner: owner, kind: thermal}]
      secondary_commands: [*missed]
    expect: [{<<: *manual, value: 1, rule: 4.3/d}, {<<: *automatic, value: 1, rule: 4.3/d}]
  - name: A large hydro plant that is not ready gets 0
    working: 600 is over 100, and the plant upstream is under 1000 MW.
    given:
      secondary_standings: [{<<: *absent, counter_regulates_mw: 999}]
    expect: [{<<: *automatic, value: 0, rule: 4.3/e}]
  - name: A plant of exactly 100 MW need not be ready
    working: 100 is not over 100.
    given:
      units: [{<<: *unit, installed_mw: 100}]
      secondary_standings: [*absent]
    expect: [{<<: *automatic, value: 1}]
  - name: A counter-regulator below a plant of 1000 MW is exempt
    working: 600 is over 200.
    given:
      secondary_standings: [{<<: *absent, counter_regulates_mw: 1000}]
    expect: [{<<: *automatic, value: 1, rule: 4/h}]
  - name: A plant over 500 MW is exempt for six months from its design head
    working: Six months from 1 November run through 30 April.
    given:
      secondary_standings: [&filling {<<: *absent, filling: true, design_head_reached_on: 2014-11-01}]
    expect: [{<<: *automatic, value: 1, rule: 4/i}]
  - name: A plant of 500 MW is exempt for three months only
    working: They ran through 31 January.
    given:
      units: [{<<: *unit, installed_mw: 500}]
      secondary_standings: [*filling]
    expect: [{<<: *automatic, value: 0, rule: 4.3/e}]
  - name: From 2014 an upgrade plan covers the confirmed share
    working: 60% of the equipment is confirmed.
    given:
      secondary_standings: [&plan {<<: *absent, keeps_upgrade_plan: true, confirmed_share_percent: 60}]
    expect: [{<<: *automatic, value: 0.6, rule: 4/j}]
  - name: In 2013 an upgrade plan covered the whole plant
    working: The share did not matter yet.
    period: 2013-12
    given:
      secondary_standings: [*plan]
    expect: [{<<: *automatic, value: 1, rule: 4/j}]
  - name: A command binds only within the group's range
    working: >-
      The range is 100 to 300 and the target 400, so 300 is owed within 9 MW: 291 passes and 290.9 fails. So does 412.1,
      which is past the target. For a target of 50, 109 passes.
    given:
      secondary_ranges: [&range {group: south, start: 2015-04-06, end: 2015-04-07, lowest_mw: 100, highest_mw: 300}]
      secondary_commands:
        - {<<: *met, power_mw: 291}
        - {<<: *met, given_at: 2015-04-06 10:01, power_mw: 290.9}
        - {<<: *met, given_at: 2015-04-06 10:02, power_mw: 400}
        - {<<: *met, given_at: 2015-04-06 10:03, power_mw: 412.1}
        - {<<: *met, given_at: 2015-04-06 10:04, target_mw: 50, power_mw: 109}
    expect:
      - {<<: *judged, step: end_point_met, values: ["true", "false", "true", "false", "true"], rule: 4/b}
      - {<<: *judged, step: target_within_range_mw, values: [300, 300, 300, 300, 100], rule: 4/a}
  - name: So does its holding, and only while the range is set
    working: The group holds 300 on the 6th, at the edge of a range of no width. On the 7th it has no range, and 300 fails.
    given:
      secondary_ranges: [{<<: *range, lowest_mw: 300}]
      secondary_commands: [*held, {<<: *missed, given_at: 2015-04-07 10:00, due_at: 2015-04-07 10:10}]
      telemetry_readings: [{<<: *steady, power_mw: 300}]
    expect: [{<<: *judged, values: [carried_out, failed]}]
