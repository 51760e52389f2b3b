calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - &unit {code: G1, plant: plant, group: north, installed_mw: 200}
    - {<<: *unit, code: G2}
anchors:
  offer: &offer {group: north, start: 2015-03-18, end: 2015-03-19}
  gap: &gap {figure: offer_gap_mw, at: 2015-03-18}
  single_fuel: &single_fuel
    fuel_statuses: [{group: north, single_fuel: yes}]
    fuel_limits: [{group: north, day: 2015-03-18, energy_mwh: 6000, received_at: 2015-03-16}]
    day_ahead_offers: [{<<: *offer, integral_mwh: 6000}]
  hour: &hour {group: north, start: 2015-03-18 10:00, end: 2015-03-18 11:00}
  deviation: &deviation {figure: delivery_deviation_mw, at: 2015-03-18 10:00}
  trip: &trip
    outages: [{unit: G1, kind: emergency, start: 2015-03-18 10:00, end: 2015-03-18 11:00}]
    dispatch_schedules: [{<<: *hour, schedule_mw: 400}]
    group_outputs: [{<<: *hour, metered_mw: 170}]
scenarios:
  - name: On-line capacity that is not offered is a gap
    working: 400 less a noticed 30 are on line, and 340 are offered. The other hours have no offer on record.
    given:
      outages: [{unit: G1, kind: urgent, reduction_mw: 30, start: 2015-03-18, end: 2015-03-19, requested_at: 2015-03-16, noticed_at: 2015-03-16}]
      day_ahead_offers: [{<<: *offer, offered_mw: 340}]
    expect:
      - {<<: *gap, value: 30, rule: 5.5/55}
      - {finding: no_offer, about: {count: "720"}}
  - name: A unit in cold reserve need not be offered
    working: 200 are on line, and 190 are offered.
    given:
      cold_reserves: [{unit: G2, start: 2015-03-18, end: 2015-03-19}]
      day_ahead_offers: [{<<: *offer, offered_mw: 190}]
    expect: [{<<: *gap, value: 10, rule: 5.5/55}]
  - name: The operator's own on-line maximum prevails
    working: 380 - 340.
    given: {day_ahead_offers: [{<<: *offer, offered_mw: 340, on_line_max_mw: 380}]}
    expect: [{<<: *gap, value: 40, rule: 5.5/55}]
  - name: An offer a second before 13:00 on X-1 is in time
    working: 400 - 340.
    given: {day_ahead_offers: [{<<: *offer, offered_mw: 340, submitted_at: 2015-03-17 12:59:59}]}
    expect: [{<<: *gap, value: 60}]
  - name: So is one at 13:00
    working: 400 - 340.
    given: {day_ahead_offers: [{<<: *offer, offered_mw: 340, submitted_at: 2015-03-17 13:00:00}]}
    expect: [{<<: *gap, value: 60}]
  - name: A second later, nothing was offered
    working: All 400 MW are a gap.
    given: {day_ahead_offers: [{<<: *offer, offered_mw: 340, submitted_at: 2015-03-17 13:00:01}]}
    expect: [{<<: *gap, step: hour_gap_mw, value: 400, rule: 5.5/a}]
  - name: A hydro plant has no offer gap
    working: The clause leaves out hydro plants.
    given: {plants: [{code: plant, owner: owner, kind: hydro}], day_ahead_offers: [{<<: *offer, offered_mw: 0}]}
    expect: [{<<: *gap, value: 0, rule: 5.5/a}]
  - name: Nor has a group outside the price zones
    working: The clause is for the two price zones.
    given: {delivery_groups: [{code: north, plant: plant, zone: non-price-1}], day_ahead_offers: [{<<: *offer, offered_mw: 0}]}
    expect: [{<<: *gap, value: 0, rule: 5.5/a}]
  - name: An exempt offer leaves no gap
    working: Formula 53 gives zero.
    given: {day_ahead_offers: [{<<: *offer, offered_mw: 100, exempt: yes}]}
    expect: [{<<: *gap, step: hour_gap_mw, value: 0, rule: 5.5/53}]
  - name: An integral offer spreads its gap over its hours
    working: (14 x 400 - 5500) / 14.
    given: {day_ahead_offers: [{<<: *offer, start: 2015-03-18 10:00, integral_mwh: 5500}]}
    expect:
      - {<<: *gap, at: 2015-03-18 10:00, step: hour_gap_mw, value: 50/7, rule: 5.5/54}
      - {figure: estimated_mwh, of: offer_gap, value: 100}
  - name: As printed, a single-fuel group that offers all its fuel still has a gap
    working: min(6000, 9600 - 6000) / 24.
    given: *single_fuel
    expect:
      - {<<: *gap, step: hour_gap_mw, value: 150, rule: 5.5/54.1}
      - {finding: single_fuel_readings_differ, about: {printed_mwh: "3600", other_mwh: "0"}}
  - name: By a setting, it has none
    working: min(6000, 9600) - 6000.
    settings: {single_fuel_offer_gap: within_fuel_limit}
    given: *single_fuel
    expect: [{<<: *gap, step: hour_gap_mw, value: 0, rule: 5.5/54.1}]
  - name: Two offers for one hour are refused
    working: They contradict each other.
    given: {day_ahead_offers: [{<<: *offer, offered_mw: 340}, {<<: *hour, offered_mw: 300}]}
    refused: north has two day_ahead_offers for 2015-03-18T10:00
  - name: The external adjustment is part of the schedule
    working: 300 - 20 - 255 = 25, which is over 20 and over 15.
    given:
      dispatch_schedules: [{<<: *hour, schedule_mw: 300, adjustment_mw: -20}]
      group_outputs: [{<<: *hour, metered_mw: 255}]
    expect: [{<<: *deviation, step: under_delivery_mw, value: 25, rule: 5.7/62}]
  - name: A small group's deviation of exactly 15 MWh does not count
    working: 15 is over 5% of 200, but not over 15.
    given:
      units: [*unit]
      dispatch_schedules: [{<<: *hour, schedule_mw: 150}]
      group_outputs: [{<<: *hour, metered_mw: 135}]
    expect: [{<<: *deviation, step: deviation_counts, value: "false", rule: 5.7/a}, {<<: *deviation, value: 0}]
  - name: While a group regulates, only the derate remains
    working: The deviation of 100 is exempt. The unannounced 30 are not.
    given:
      outages: [{unit: G1, kind: emergency, reduction_mw: 30, start: 2015-03-18 10:00, end: 2015-03-18 11:00}]
      dispatch_schedules: [{<<: *hour, schedule_mw: 300, regulating: yes}]
      group_outputs: [{<<: *hour, metered_mw: 200}]
    expect:
      - {<<: *deviation, step: deviation_exempt, value: "true", rule: 5.7/c}
      - {<<: *deviation, value: 30, rule: 5.7/64}
  - name: Pumped storage has no deviation while it is scheduled to pump
    working: The schedule is below zero, so the 100 MWh are not counted.
    given:
      plants: [{code: plant, owner: owner, kind: pumped_storage}]
      dispatch_schedules: [{<<: *hour, schedule_mw: -300}]
      group_outputs: [{<<: *hour, metered_mw: -200}]
    expect:
      - {<<: *deviation, step: deviation_exempt, value: "true", rule: 5.7/b}
      - {<<: *deviation, value: 0}
  - name: A trip against a schedule that was not revised is charged twice, with a warning
    working: 200 in a wrong state, and 400 - 170 under-delivered.
    given: *trip
    expect:
      - {<<: *deviation, value: 230, rule: 5.7/64}
      - {figure: mwh, of: unit_state_mismatch, value: 200}
      - {finding: deviation_beside_wrong_state}
  - name: By a setting, only what is beyond the tripped unit counts
    working: 230 - 200.
    settings: {deviation_in_wrong_state: net}
    given: *trip
    expect: [{<<: *deviation, value: 30, rule: 5.7/64}]
  - name: Output from a group whose units are all out is reported
    working: The only unit is out for the whole hour, and 170 MWh were metered.
    given: {<<: *trip, units: [*unit]}
    expect: [{finding: output_while_out, at: 2015-03-18 10:00}]
  - name: Two schedules for one hour are refused
    working: They contradict each other.
    given: {dispatch_schedules: [{<<: *offer, schedule_mw: 300}, {<<: *hour, schedule_mw: 200}]}
    refused: north has two dispatch_schedules for 2015-03-18T10:00
