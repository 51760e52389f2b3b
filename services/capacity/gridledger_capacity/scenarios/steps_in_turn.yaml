calculation: capacity_ladder
subject: north
period: 2015-07
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 200}]
anchors:
  day: &day {start: 2015-07-14, end: 2015-07-15}
  declared: &declared {<<: *day, group: north, maximum_mw: 160, received_at: 2015-07-01}
  out: &out {<<: *day, unit: G1, kind: urgent, requested_at: 2015-07-13 12:00, noticed_at: 2015-07-13 12:00}
  late: &late {requested_at: 2015-07-11 12:00, noticed_at: 2015-07-11 12:00}
  pair: &pair [*unit, {<<: *unit, code: G2}]
  gas: &gas
    fuel_statuses: [{group: north, daily_gas_limit: true}]
    fuel_limits: [{group: north, day: 2015-07-14, energy_mwh: 2000, received_at: 2015-07-10}]
  early_step: &early_step {figure: early_outage_notice_mw, at: 2015-07-14}
  late_step: &late_step {figure: late_outage_notice_mw, at: 2015-07-14}
  intraday_step: &intraday_step {figure: intraday_outage_notice_mw, at: 2015-07-14}
  no_derate: &no_derate {figure: hours, of: unannounced_derate, value: 0}
scenarios:
  - name: An outage takes only what a declared maximum left
    working: 200 - 160 = 40 went at X-4, which leaves 160 for the outage.
    given: {maximum_notices: [*declared], outages: [*out]}
    expect:
      - {<<: *early_step, value: 40}
      - {<<: *intraday_step, value: 160, rule: 5.4.1/i}
      - {<<: *intraday_step, step: already_charged_mw, value: 40}
      - *no_derate
  - name: After a declared zero an outage takes nothing
    working: All 200 MW went at X-4.
    given: {maximum_notices: [{<<: *declared, maximum_mw: 0}], outages: [{<<: [*late, *out]}]}
    expect: [{<<: *early_step, value: 200}, {<<: *late_step, value: 0}]
  - name: An outage takes only what a limit on gas left
    working: (2/3 x 4800 - 2000) / 24 = 50, which leaves 150.
    given: {<<: *gas, outages: [*out]}
    expect: [{<<: *late_step, value: 50}, {<<: *intraday_step, value: 150}, *no_derate]
  - name: A limit on gas takes nothing in hours in which the unit is out
    working: The unit is on line for 18 hours, so (2/3 x 3600 - 2000) / 24 = 50/3. In the other six it loses 200.
    given: {<<: *gas, outages: [{<<: [*late, *out], end: 2015-07-14 06:00}]}
    expect: [{<<: *late_step, value: 200}, {<<: *late_step, at: 2015-07-14 06:00, value: 50/3}]
  - name: A wrong state suspends the step of a declared maximum
    working: The trip of 10:20 is 200 MW in hours 10 to 14, and the unit has no more.
    given:
      maximum_notices: [*declared]
      outages: [{<<: *out, start: 2015-07-14 10:20, requested_at: 2015-07-14 10:30, noticed_at: 2015-07-14 10:30}]
    expect:
      - {figure: mwh, of: unit_state_mismatch, value: 1000}
      - {figure: mwh, of: early_outage_notice, value: 760}
      - {figure: mwh, of: intraday_outage_notice, value: 1440}
  - name: With two units, an outage comes off the declared level
    working: Formula 46 gives 360 - 200 = 160.
    given: &two {units: *pair, maximum_notices: [&of_two {<<: *declared, maximum_mw: 360}], outages: [*out]}
    expect:
      - {<<: *intraday_step, value: 200}
      - {<<: *intraday_step, step: outage_after_declared_maximum, value: comes_off_it}
      - {figure: max_at_n4_mw, at: 2015-07-14, value: 160, rule: 5.4.1/46}
      - *no_derate
  - name: By a setting, it counts only below that level
    working: The other unit has 200, and 360 - 200 = 160.
    settings: {outage_after_declared_maximum: counts_below_it}
    given: *two
    expect: [{<<: *intraday_step, value: 160}, {figure: actual_max_mw, at: 2015-07-14, value: 200}]
  - name: A maximum that is declared since shows whose MW were declared first
    working: The group says that 190 are left, so the outage of X-2 takes 360 - 190 = 170.
    given:
      <<: *two
      maximum_notices: [*of_two, {<<: *declared, maximum_mw: 190, received_at: 2015-07-13 13:00}]
      outages: [{<<: [*late, *out]}]
    expect: [{<<: *early_step, value: 40}, {<<: *late_step, value: 170}, {<<: *intraday_step, value: 0}, *no_derate]
