calculation: capacity_month
subject: north
period: 2015-04
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [&plant {code: plant, owner: owner, kind: hydro}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 600}]
anchors:
  held: &held {group: north, given_at: 2015-04-06 10:00, due_at: 2015-04-06 10:10, target_mw: 100, power_mw: 100, held_until: 2015-04-06 11:00}
  steady: &steady {asset: G1, at: 2015-04-06 10:10, seconds: 3000, power_mw: 100}
  absent: &absent {plant: plant, automatic_ready: false}
  filling: &filling {<<: *absent, filling: true}
  over_500: &over_500 [{<<: *unit, installed_mw: 500.5}]
  judged: &judged {figure: secondary_command}
  ratio: &ratio {figure: automatic_secondary_ratio}
  pumped: &pumped
    plants: [{<<: *plant, kind: pumped_storage}]
    secondary_standings: [{plant: plant, design_head_m: 100}]
    telemetry_readings: [{<<: *steady, power_mw: 50}]
scenarios:
  - name: An hour's mean may not be over 9 MW off a small target
    working: 9.1 is over both 3% of 100 and 9.
    given: {secondary_commands: [*held], telemetry_readings: [{<<: *steady, power_mw: 109.1}]}
    expect: [{<<: *judged, step: hourly_mean_met, value: "false", rule: 4/c}]
  - name: Nor a sample over 15 MW
    working: 15.1 is over both 5% of 100 and 15.
    given: {secondary_commands: [*held], telemetry_readings: [*steady, {asset: G1, at: 2015-04-06 10:30, power_mw: 115.1}]}
    expect: [{<<: *judged, step: fluctuation_met, value: "false", rule: 4/d}]
  - name: A sample stands for ten seconds
    working: One of 10:09:50 is still current at 10:10:00, and no longer.
    given: {secondary_commands: [*held], telemetry_readings: [{asset: G1, at: 2015-04-06 10:09:50, power_mw: 100}]}
    expect: [{<<: *judged, step: mean_power_mw, about: {seconds: "1"}, value: 100}]
  - name: At the design head a generating plant must hold its load
    working: Only a lower head exempts it.
    given: {<<: *pumped, secondary_commands: [{<<: *held, head_m: 100}]}
    expect: [{<<: *judged, value: failed}]
  - name: And so must a pumping one
    working: Only a higher head exempts it.
    given: {<<: *pumped, secondary_commands: [{<<: *held, head_m: 100, target_mw: -100, power_mw: -100}]}
    expect: [{<<: *judged, value: failed}]
  - name: A target of zero is no pumping
    working: So a low head exempts its holding.
    given: {<<: *pumped, secondary_commands: [{<<: *held, head_m: 99, target_mw: 0, power_mw: 0}]}
    expect: [{<<: *judged, step: holding_exempt, value: "true", rule: 4/e}]
  - name: Just over 100 MW a plant must be ready for automatic control
    working: 100.5 is over 100.
    given: {units: [{<<: *unit, installed_mw: 100.5}], secondary_standings: [*absent]}
    expect: [{<<: *ratio, value: 0, rule: 4.3/e}]
  - name: A counter-regulator of just over 200 MW is exempt
    working: 200.5 is over 200.
    given: {units: [{<<: *unit, installed_mw: 200.5}], secondary_standings: &counter [{<<: *absent, counter_regulates_mw: 1000}]}
    expect: [{<<: *ratio, value: 1, rule: 4/h}]
  - name: One of 200 MW is not
    working: 200 is not over 200.
    given: {units: [{<<: *unit, installed_mw: 200}], secondary_standings: *counter}
    expect: [{<<: *ratio, value: 0}]
  - name: The exemption for filling begins with March 2014
    working: The clause holds from the 1st.
    period: 2014-03
    given: {secondary_standings: [*filling]}
    expect: [{<<: *ratio, value: 1, rule: 4/i}]
  - name: It is not for a plant of 100 MW
    working: That plant has a ratio of 1 only because it was not called on.
    given: {units: [{<<: *unit, installed_mw: 100}], secondary_standings: [*filling]}
    expect: [{<<: *ratio, value: 1, rule: 4.3/d}]
  - name: Up to 500 MW it ends three months after the design head
    working: That is 30 April.
    given: {units: [{<<: *unit, installed_mw: 500}], secondary_standings: [{<<: *filling, design_head_reached_on: 2015-01-30}]}
    expect: [{<<: *ratio, value: 0}]
  - name: Over 500 MW it lasts six
    working: Until 1 May.
    given: {units: *over_500, secondary_standings: [{<<: *filling, design_head_reached_on: 2014-11-01}]}
    expect: [{<<: *ratio, value: 1, rule: 4/i}, {<<: *ratio, step: exempt_until, value: 2015-05-01}]
  - name: From January 2014 an upgrade plan earns its confirmed share
    working: 40%.
    period: 2014-01
    given: {secondary_standings: [{<<: *absent, keeps_upgrade_plan: true, confirmed_share_percent: 40}]}
    expect: [{<<: *ratio, value: 0.4, rule: 4/j}]
