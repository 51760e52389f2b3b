calculation: capacity_month
subject: south
period: 2015-04
anchors:
  breach: &breach {group: south, warned_at: 2015-04-09 10:05, declared_at: 2015-04-09 10:20}
  day: &day {group: south, start: 2015-04-09 00:00, end: 2015-04-09 23:00, schedule_mw: 500, metered_mw: 490}
  last_hour: &last_hour {group: south, start: 2015-04-09 23:00, end: 2015-04-10 02:00, schedule_mw: 500, metered_mw: 489}
  confirmed: &confirmed {figure: breach_confirmed}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [{code: S1, plant: plant, group: south, installed_mw: 600}]
  monthly_limits: [{group: south, month: 2015-04, limits_mw: 0}]
  day_ahead_offers: [{group: south, start: 2015-04-01, end: 2015-05-01, offered_mw: 600}]
  group_outputs:
    - {<<: *day, start: 2015-04-01, end: 2015-04-09}
    - *day
    - *last_hour
    - {<<: *day, start: 2015-04-10 02:00, end: 2015-05-01}
  command_breaches: [*breach]
scenarios:
  - name: Two breaches on one day count once, and one on the next day again
    working: 11 MW is over 2% of 500 from 23:00. 600 x 2 days = 1200, taken whole, and 1200 x 0.03 = 36.
    given:
      coefficients: [{reduction: ignored_commands, value: 0.03, source: invented for this scenario}]
      command_breaches:
        - {<<: *breach, ordered: 500, actual: 474}
        - {<<: *breach, declared_at: 2015-04-09 18:00}
        - {<<: *breach, warned_at: 2015-04-10 00:05, declared_at: 2015-04-10 00:20}
    expect:
      - {<<: *confirmed, at: 2015-04-09 10:20, step: breach_grounded, value: "true", rule: 5.8/a}
      - {<<: *confirmed, at: 2015-04-09 10:20, step: breach_ends, value: "2015-04-10T00:00:00+03:00", rule: 5.8/b}
      - {figure: ignored_commands_mw, step: confirmed_breaches, value: 2, rule: 5.8/c}
      - {figure: ignored_commands_mw, value: 1200, rule: 5.8/66}
      - {figure: shortfall_mw, of: ignored_commands, step: monthly_mw, value: 1200, rule: 8.4/79}
      - {figure: total_shortfall_mw, value: 36}
      - {finding: heavy_breach_coefficient, absent: true}
  - name: Exactly 2% off schedule confirms nothing, and a breach lasts at least an hour
    working: It is stretched to 11:20, and 10 MW is not over 2% of 500.
    given:
      command_breaches: [{<<: *breach, end: 2015-04-09 10:30}]
    expect:
      - {<<: *confirmed, step: breach_ends, value: "2015-04-09T11:20:00+03:00", rule: 5.8/b}
      - {<<: *confirmed, value: "false", rule: 5.8/c}
      - {figure: ignored_commands_mw, value: 0}
  - name: A breach needs 15 minutes after the warning, and a miss of over 5%
    working: The first comes a second early. The second is missed by exactly 5%.
    given:
      command_breaches: [{<<: *breach, declared_at: 2015-04-09 10:19:59}, {<<: *breach, ordered: 500, actual: 475}]
    expect:
      - {<<: *confirmed, values: ["false", "false"], rule: 5.8/a}
      - {finding: breach_ungrounded, rule: 5.8/a}
  - name: A missed voltage command is no breach
    working: Section 3 scores it.
    given:
      command_breaches: [{<<: *breach, command: voltage}]
    expect: [{<<: *confirmed, value: "false", rule: 5.8/b}]
  - name: A breach with no meter data is neither confirmed nor cleared
    working: Hour 23 has no output.
    given:
      group_outputs: [*day]
    expect:
      - {<<: *confirmed, value: null}
      - {figure: ignored_commands_mw, value: null}
      - {finding: breach_unchecked, about: {hour: "2015-04-09T23:00:00+03:00"}}
  - name: An unchecked breach changes nothing on a day that has a confirmed one
    working: Hour 23 confirms the second breach, and a day counts once.
    given:
      group_outputs: [*last_hour]
      command_breaches: [{<<: *breach, end: 2015-04-09 12:00}, {<<: *breach, declared_at: 2015-04-09 22:00}]
    expect: [{<<: *confirmed, values: [null, "true"]}, {figure: ignored_commands_mw, value: 600}]
  - name: A coefficient of 1 for ignored commands draws a warning
    working: 600 x 1 is the whole month.
    given:
      coefficients: &heavy [{reduction: ignored_commands, value: 1, source: invented for this scenario}]
    expect: [{figure: net_mw, value: 0}, {finding: heavy_breach_coefficient, rule: 8.4/79}]
  - name: Ignored commands can be averaged like the hourly classes
    working: 600/720.
    settings: {ignored_commands_value: averaged}
    given:
      coefficients: *heavy
    expect: [{figure: total_shortfall_mw, value: 5/6}]
