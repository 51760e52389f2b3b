calculation: capacity_ladder
subject: north
period: 2015-07
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [&plant {code: plant, owner: owner, kind: thermal}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 200}]
anchors:
  known: &known {unit: G1, kind: unplanned, start: 2015-07-14, end: 2015-07-17, requested_at: 2015-06-01, noticed_at: 2015-06-01}
  planned: &planned {<<: *known, kind: planned}
  about: &about {unit: G1, outage_start: 2015-07-14}
  ready: &ready {<<: *about, ready_at: 2015-07-15 10:20, received_at: 2015-07-15 05:00}
  line: &line {unit: G1, first_day: 2015-07-14, last_day: 2015-07-16}
  part: &part {equipment: boiler, reduction_mw: 60}
  trip: &trip {<<: *known, kind: emergency, start: 2015-07-16 10:20, end: 2015-07-18, requested_at: 2015-07-16 10:30, noticed_at: 2015-07-16 10:30}
  friday: &friday {<<: [*part, *known], start: 2015-07-17, end: 2015-07-18}
  saturday: &saturday {<<: *friday, start: 2015-07-18, end: 2015-07-19}
  special: &special {unit: G1, start: 2015-07-14, end: 2015-07-17, of: equipment, programme_filed_on: 2015-06-01, requested_at: 2015-06-01}
  year: &year {unit: G1, start: 2015-01-01, end: 2016-01-01}
  provider: &provider
    control_services: [&contract {<<: *year, state: contracted}, &requested {<<: *year, state: requested}]
    reserve_placements: [{unit: G1, start: 2015-07-02 10:00, end: 2015-07-02 11:00}]
  last_hour: &last_hour [{<<: *planned, start: 2015-07-31 23:00, end: 2015-08-01}]
  budget: &budget {group: north, month: 2015-07, volume_mwh: 14400}
  agreed: &agreed {figure: hours, of: agreed_repair}
  early: &early {figure: early_outage_notice_mw, at: 2015-07-14}
  wrong: &wrong {figure: hours, of: unit_state_mismatch}
  over: &over {figure: mwh, of: repair_over_budget}
scenarios:
  - name: Two breaks of two days are bridged
    working: Sunday the 12th and Wednesday the 15th have two working days between them.
    given:
      calendar_days: [{market: ru, day: 2015-07-15, working: false}, {market: ru, day: 2015-07-16, working: false}]
      outages: [{<<: *known, start: 2015-07-13, end: 2015-07-15}]
    expect: [{<<: *agreed, value: 48}]
  - name: A repair that ends with the break does not run through it
    working: Saturday 00:00 to Monday 06:00.
    given: {outages: [{<<: *known, start: 2015-07-17, end: 2015-07-20 06:00}]}
    expect: [{<<: *agreed, value: 54}]
  - name: A Saturday's repair that the operator moved stays agreed
    working: Its 24 hours are on Tuesday now.
    given: {outages: [{<<: *known, end: 2015-07-15}], repair_moves: [{<<: *about, moved_from: 2015-07-11}]}
    expect: [{<<: *agreed, value: 24}]
  - name: A repair that was brought forward cites the gate of its old day
    working: X-4 for the 21st is the 17th, and the notice came on it.
    given:
      outages: [{<<: *known, requested_at: 2015-07-17 10:00, noticed_at: 2015-07-17 10:00}]
      repair_moves: [{<<: *about, moved_from: 2015-07-21}]
    expect:
      - {<<: *early, step: x4_gate, about: {met: "true"}, value: "2015-07-17T10:00+03:00", rule: 5.4.1/a}
      - {<<: *early, step: requested_at, value: "2015-07-17T10:00+03:00"}
  - name: A second request does not free an emergency's weekend
    working: Both are for the same Saturday.
    given: {outages: [&stop {<<: *known, start: 2015-07-18, end: 2015-07-19}, {<<: *stop, kind: emergency, number: b}]}
    expect: [{<<: *agreed, value: 0}]
  - name: Of two parts that end together, an extension prolongs its own
    working: Friday's repair goes on into Saturday, which is agreed. The other part's trip has no bearing on it.
    given:
      outages: [{<<: [*part, *trip]}, *friday]
      outage_extensions: [{unit: G1, equipment: boiler, outage_start: 2015-07-17, end: 2015-07-19, requested_at: 2015-07-01, noticed_at: 2015-07-01}]
    expect: [{<<: *agreed, value: 24}]
  - name: A new request follows the one on its own terms
    working: The same Saturday.
    given: {outages: [{<<: [*part, *trip]}, *friday, *saturday]}
    expect: [{<<: *agreed, value: 24}]
  - name: Unless only the other ends within a minute of it
    working: Then Saturday prolongs the trip.
    given: {outages: [{<<: [*part, *trip]}, {<<: *friday, end: 2015-07-17 23:30}, {<<: *saturday, start: 2015-07-18 00:01}]}
    expect: [{<<: *agreed, value: 0}]
  - name: A request can join two repairs into one
    working: The third is a row of the first and takes over from the second. 72 x 60 + 25 x 40.
    given:
      outages:
        - {<<: [*part, *known], number: R7}
        - {<<: [*part, *known], reduction_mw: 40, end: 2015-07-15 00:30}
        - {<<: [*part, *known], reduction_mw: 40, start: 2015-07-15, end: 2015-07-16, number: R7}
    expect: [{figure: mwh, of: early_outage_notice, value: 5320}]
  - name: A minute's loss within another's is a loss of its own
    working: 72 x 60, and 40 more in the first and in the last hour.
    given:
      outages:
        - {<<: [*part, *known]}
        - {<<: [*part, *known], reduction_mw: 40, end: 2015-07-14 00:01, number: a}
        - {<<: [*part, *known], reduction_mw: 40, start: 2015-07-16 23:59, number: b}
    expect: [{figure: mwh, of: early_outage_notice, value: 4400}]
  - name: A trip takes its hour from all the stops that end with it
    working: Hours 10 to 14.
    given: {outages: [{<<: *known, end: 2015-07-16 10:20}, {<<: *known, end: 2015-07-16 10:20, number: b}, *trip]}
    expect: [{<<: *wrong, value: 5}]
  - name: A request that follows on the hour displaces nothing, nor does a notice within an outage
    working: No hour has two events.
    given:
      outages: [{<<: *known, end: 2015-07-15}, {<<: *known, start: 2015-07-15}]
      intraday_notices: [{<<: *about, received_at: 2015-07-14, tripped_at: 2015-07-14, repair_until: 2015-07-14 12:30}]
    expect:
      - {<<: *early, at: 2015-07-15, step: latest_event, absent: true}
      - {<<: *early, at: 2015-07-14 12:00, step: latest_event, absent: true}
  - name: Of two losses in one class, the greater takes first
    working: 150 MW, and the 50 that are left.
    given: {outages: [{<<: *known, reduction_mw: 150}, {<<: *known, reduction_mw: 100, number: b}]}
    expect: [{<<: *early, step: outage_mw, value: 150}]
  - name: An outage of exactly the unit's rating is no contradiction, but an extension to the same end is
    working: 200 is not more than 200, and the 17th is not later than the 17th.
    given: {outages: [{<<: *known, reduction_mw: 200}], outage_extensions: [{<<: *about, end: 2015-07-17, requested_at: 2015-07-01}]}
    expect: [{finding: outage_over_installed, absent: true}, {finding: extension_adds_nothing}]
  - name: A schedule of the unit's rating is for the whole unit
    working: With limits of -10, that is 210 MW.
    given: {unit_limits: [{unit: G1, limits_mw: -10}], scheduled_repairs: [{<<: *line, reduction_mw: 200}], outages: [*planned]}
    expect: [{figure: agreed_repair_mw, at: 2015-07-14, value: 210}]
  - name: MW beyond the schedule are so from the first day that met the gate
    working: The notice of the 12th at 10:00 agrees 50 MW, and the other 30 met X-2.
    given:
      scheduled_repairs: [{<<: *line, reduction_mw: 50}]
      outages: [{<<: *planned, reduction_mw: 80, noticed_at: 2015-07-12 10:00}]
    expect: [{figure: late_outage_notice_mw, at: 2015-07-14, step: outage_mw, value: 30, rule: 5.3.1/h}]
  - name: A provider's unplanned repair is agreed from the first day that met the gate
    working: Its request to take part begins with the stop, and ends an hour later. One repair needs no setting.
    given:
      <<: *provider
      control_services: [*contract, {<<: *requested, start: 2015-07-14, end: 2015-07-14 01:00}]
      outages: [{<<: *known, noticed_at: 2015-07-12 10:00}]
    expect: [{<<: *agreed, value: 72}, {figure: agreed_repair_mw, at: 2015-07-14, step: provider_allowance, absent: true}]
  - name: Its request to take part may end with the stop
    working: It held up to that moment.
    given: {<<: *provider, control_services: [*contract, {<<: *requested, end: 2015-07-14}], outages: [*known]}
    expect: [{<<: *agreed, value: 72}]
  - name: The other boiler's repair may have been moved by the operator
    working: It was scheduled from the 1st, so the stop falls on its second day.
    given:
      <<: *provider
      control_services: [*contract, *requested, {<<: *year, state: opted_out}]
      scheduled_repairs: [{<<: [*part, *line], first_day: 2015-07-01, last_day: 2015-07-07}]
      outages: [{<<: [*part, *known], start: 2015-07-13, end: 2015-07-20}, *known]
      repair_moves: [{unit: G1, equipment: boiler, outage_start: 2015-07-13, moved_from: 2015-07-01}]
    expect: [{figure: agreed_repair_mw, at: 2015-07-14, value: 200}]
  - name: A relief that is refused frees nothing
    working: Three days of work on an intake are over four hours.
    given: {plants: [{<<: *plant, kind: hydro}], outages: [{<<: *known, kind: urgent, cause: intake_work}]}
    expect: [{figure: not_recorded_mw, at: 2015-07-14, step: outage_mw, absent: true}]
  - name: Two programmes free no more than is lost
    working: 50 and 20 of 30 make the 70 MW of a repair that begins in them. A participant's test may be for certification.
    given:
      special_tests:
        - {<<: *special, reduction_mw: 50, start: 2015-07-13}
        - {<<: *special, reduction_mw: 30, of: automatics, device: unit_power_control, initiated_by: participant, for_certification: true}
      outages: [{<<: *known, reduction_mw: 70}]
    expect: [{figure: not_recorded_mw, at: 2015-07-14, value: 70}, {<<: *early, value: 0}]
  - name: A programme for the whole unit frees every request in it
    working: The second takes nothing that the programme does not cover.
    given:
      special_tests: [*special]
      outages: [*known, {<<: [*part, *known], noticed_at: 2015-07-01}]
    expect: [{<<: *early, value: 0}]
  - name: A trip as the acceptance test ends does not fail it, and tuning begins only then
    working: The test runs from the 14th to the 16th, so a derate of the 15th goes by its gate.
    given:
      acceptance_tests: [&acceptance {unit: G1, start: 2015-07-14, scheduled_last_day: 2015-07-20, tripped_at: 2015-07-16}]
      outages: [{<<: [*part, *known], start: 2015-07-15, end: 2015-07-16}]
    expect: [{<<: *wrong, value: 0}, {<<: *agreed, value: 0}]
  - name: An acceptance test that outlasts its overhaul can fail in the next month
    working: The trip of 02:00 is reported at 02:10, which gives hours 2 to 6.
    given:
      acceptance_tests: [{unit: G1, start: 2015-06-30 12:00, scheduled_last_day: 2015-06-30, tripped_at: 2015-07-01 02:00, reported_at: 2015-07-01 02:10}]
    expect: [{<<: *wrong, value: 5}]
  - name: A test of twelve hours between two emergency requests is a short one
    working: It lies wholly in the unplanned request, and needs no ground.
    given:
      outages:
        - {<<: *known, kind: emergency, end: 2015-07-15}
        - {<<: *known, start: 2015-07-15, end: 2015-07-15 12:00}
        - {<<: *known, kind: emergency, start: 2015-07-15 12:00}
      repair_tests: [{unit: G1, start: 2015-07-15, end: 2015-07-15 12:00, requested_at: 2015-07-01, long_test_ground: modernisation}]
    expect: [{<<: *wrong, value: 0}, {<<: *early, at: 2015-07-15, step: test_in_repair, value: "true", rule: 7.1/j}]
  - name: A promise or a load test for the requested end shortens nothing
    working: The outage ends as it was requested.
    given:
      outages: [*known]
      readiness_notices: [{<<: *ready, ready_at: 2015-07-17, to: reserve}]
      outage_ends: [{<<: *about, load_test_ended_at: 2015-07-17}]
    expect: [{<<: *early, step: counted_until, absent: true}]
  - name: A return at the requested end is on time
    working: The outage counts until then.
    given: {outages: [*known], outage_ends: [{<<: *about, back_at: 2015-07-17}]}
    expect: [{<<: *early, step: counted_until, value: "2015-07-17T00:00+03:00", rule: 7.1/e}]
  - name: A unit that is ready for reserve at midnight is free from that day
    working: The 14th and the 15th count.
    given: {outages: [*known], readiness_notices: [{<<: *ready, ready_at: 2015-07-16, received_at: 2015-07-01, to: reserve}]}
    expect: [{figure: hours, of: early_outage_notice, value: 48}]
  - name: A promise is missed once its hour is over
    working: Promised for 10:20 and back at 11:00, the unit is in a wrong state in hour 10.
    given: {outages: [*known], readiness_notices: [*ready], outage_ends: [{<<: *about, back_at: 2015-07-15 11:00}]}
    expect: [{<<: *wrong, value: 1}]
  - name: An unconfirmed return of a part is in doubt only until a new request
    working: Hours 10 and 11 may be a derate. The new request ended as it was requested.
    given:
      outages: [{<<: *known, reduction_mw: 60}, {<<: *known, reduction_mw: 60, start: 2015-07-15 12:00, end: 2015-07-15 14:00}]
      readiness_notices: [*ready]
    expect: [{figure: unknown_hours, of: unannounced_derate, value: 2}, {<<: *wrong, value: 0}]
  - name: A partial load in the next month leaves this one as it is
    working: 60 MW for the last 24 hours.
    given:
      outages: [{<<: *known, reduction_mw: 60, start: 2015-07-31, end: 2015-08-12}]
      readiness_notices: [{unit: G1, outage_start: 2015-07-31, ready_at: 2015-08-10, received_at: 2015-08-10, to: full_load}]
      outage_ends: [{unit: G1, outage_start: 2015-07-31, reached_at: 2015-08-10 05:00, reached_mw: 180}]
    expect: [{figure: mwh, of: early_outage_notice, value: 1440}]
  - name: Spare steam is used once, and only while a unit is stopped
    working: G2 gains 30 MW, so the two stops take 400 - 30. A derate frees no steam.
    given:
      delivery_groups: [{<<: *group, zone: non-price-1}]
      units: [&shared {<<: *unit, is_block: no}, {<<: *shared, code: G2}, {<<: *shared, code: G3}]
      steam_headrooms: [{<<: *year, unit: G2, former_mw: 230, spare_steam_mw: 50}]
      outages: [*known, {<<: *known, unit: G3}, {<<: [*part, *known], start: 2015-07-21, end: 2015-07-22}]
    expect: [{<<: *early, value: 370}, {<<: *early, at: 2015-07-21, step: headroom_mw, absent: true}]
  - name: A nuclear unit has 480 days in four years
    working: 6480 + 4992 + 24 hours leave 24 of 11520, so 48 of these 72 are over.
    period: 2017-07
    given:
      plants: [{<<: *plant, kind: nuclear}]
      opening_repair_counts:
        - {unit: G1, through: 2015-12, hours: 6480}
        - {unit: G1, through: 2016-12, hours: 4992}
        - {unit: G1, through: 2017-02, hours: 24}
      outages: [{<<: *planned, start: 2017-07-11, end: 2017-07-14}]
    expect:
      - {figure: hours, of: long_repair_four_years, value: 48}
      - {figure: long_repair_four_years_mw, at: 2017-07-13, step: carried_repair_hours, absent: true}
  - name: The count goes on from an opening to the month's last hour
    working: It is hour 4321.
    given: {opening_repair_counts: [{unit: G1, through: 2015-06, hours: 4320}], outages: *last_hour}
    expect: [{figure: hours, of: long_repair_year, value: 1}]
  - name: An opening through the month itself does not count for it
    working: The month is classed from its own outages.
    given: {opening_repair_counts: [{unit: G1, through: 2015-07, hours: 5000}], outages: *last_hour}
    expect: [{figure: hours, of: long_repair_year, value: 0}]
  - name: The budget to date takes in the month's own volume
    working: 72 x 200 is July's 14400.
    settings: {repair_budget_period: to_date}
    given: {outages: [*planned], repair_budgets: [*budget, {<<: *budget, month: 2015-08}]}
    expect: [{<<: *over, value: 0}]
  - name: An earlier month is classed by its own setting
    working: June's repair was not agreed, so July's is the year's first. With no later volume the budget needs no setting.
    given:
      setting_values: [{scope: ru, name: planned_without_schedule, value: not_agreed, valid_to: 2015-07-01}]
      outages: [{<<: *planned, start: 2015-06-16, end: 2015-06-17}, *planned]
      repair_budgets: [*budget]
    expect: [{<<: *over, value: 0}, {figure: repair_over_budget_mw, at: 2015-07-14, step: repair_budget_period, absent: true}]
  - name: And by the gates of its own zone
    working: January's 10 hours met X-1 in the Far East, so the year has 2000 MWh more than the budget.
    given:
      delivery_groups: [{<<: *group, zone: non-price-2, valid_to: 2015-02-01}, {<<: *group, valid_from: 2015-02-01}]
      outages: [{<<: *planned, start: 2015-01-20, end: 2015-01-20 10:00, requested_at: 2015-01-18 20:00, noticed_at: 2015-01-18 20:00}, *planned]
      repair_budgets: [*budget]
    expect: [{<<: *over, value: 2000}]
  - name: And by the schedule of the unit's group at the time
    working: G2's 180 days in the south had no schedule against them, so its 72 hours of July are over the allowance.
    given:
      delivery_groups: [*group, {<<: *group, code: south}]
      units: [*unit, {<<: *unit, code: G2, group: south, valid_to: 2015-07-01}, {<<: *unit, code: G2, valid_from: 2015-07-01}]
      scheduled_repairs: [{unit: G1, first_day: 2015-01-20, last_day: 2015-01-21}]
      outages: [{<<: *planned, unit: G2, start: 2015-01-01, end: 2015-06-30, requested_at: 2014-12-01, noticed_at: 2014-12-01}, {<<: *planned, unit: G2}]
    expect: [{figure: hours, of: long_repair_year, value: 72}]
