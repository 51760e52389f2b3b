calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units: [{code: G1, plant: plant, group: north, installed_mw: 200}]
anchors:
  planned: &planned {unit: G1, kind: planned, start: 2015-03-18, end: 2015-03-20, requested_at: 2015-03-02, noticed_at: 2015-03-02}
  urgent: &urgent {<<: *planned, kind: urgent}
  line: &line {unit: G1, first_day: 2015-03-18, last_day: 2015-03-19}
  about: &about {unit: G1, outage_start: 2015-03-18}
  year: &year {unit: G1, start: 2015-01-01, end: 2016-01-01}
  provider: &provider
    control_services: [{<<: *year, state: contracted}, {<<: *year, state: requested}]
    reserve_placements: [{unit: G1, start: 2015-03-02 10:00, end: 2015-03-02 11:00}]
    outages: [{<<: *urgent, start: 2015-03-11, end: 2015-03-13}, *urgent]
  hydro: &hydro [{code: plant, owner: owner, kind: hydro}]
scenarios:
  - name: A scheduled repair noticed a second before X-2 10:00 is agreed
    working: The gate of 18 March is 16 March 10:00. All 48 hours are agreed.
    given: {scheduled_repairs: [*line], outages: [{<<: *planned, noticed_at: 2015-03-16 09:59:59}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 48}
      - {figure: agreed_repair_mw, at: 2015-03-18, step: outage_mw, value: 200, rule: 5.3.1/a}
  - name: And so is one noticed at 10:00
    working: The notice is due not later than 10:00.
    given: {scheduled_repairs: [*line], outages: [{<<: *planned, noticed_at: 2015-03-16 10:00:00}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 48}
      - {figure: agreed_repair_mw, at: 2015-03-18, step: agreed_repair_gate, value: "2015-03-16T10:00+03:00", rule: 5.4.1/a}
  - name: A second after 10:00, its first day is a late notice
    working: The 18th missed 10:00 and met 16:30. The 19th met 10:00, so the repair returns to agreed.
    given: {scheduled_repairs: [*line], outages: [{<<: *planned, noticed_at: 2015-03-16 10:00:01}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: hours, of: agreed_repair, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18, step: outage_mw, value: 200, rule: 5.3.1/g}
  - name: A scheduled repair noticed an hour into it is a wrong state first
    working: Noticed on the 18th at 01:30, so hours 0 to 5 are a wrong state. Both days missed X-2, which leaves 42.
    given: {scheduled_repairs: [*line], outages: [{<<: *planned, noticed_at: 2015-03-18 01:30}]}
    expect:
      - {figure: hours, of: unit_state_mismatch, value: 6}
      - {figure: hours, of: intraday_outage_notice, value: 42}
      - {figure: unit_state_mismatch_mw, at: 2015-03-18, step: outage_mw, value: 200, rule: 5.3.1/g}
  - name: MW beyond the schedule go by their gate
    working: 50 of 80 MW are scheduled. The other 30 met X-4.
    given: {scheduled_repairs: [{<<: *line, reduction_mw: 50}], outages: [{<<: *planned, reduction_mw: 80}]}
    expect:
      - {figure: agreed_repair_mw, at: 2015-03-18, value: 50, rule: 5.3.1/39}
      - {figure: early_outage_notice_mw, at: 2015-03-18, step: outage_mw, value: 30, rule: 5.3.1/h}
  - name: Two requests share one line of the schedule
    working: 50 MW are scheduled and 40 + 40 requested, so 30 are beyond it.
    given:
      scheduled_repairs: [{<<: *line, reduction_mw: 50}]
      outages: [{<<: *planned, number: a, reduction_mw: 40}, {<<: *planned, number: b, reduction_mw: 40}]
    expect:
      - {figure: agreed_repair_mw, at: 2015-03-18, value: 50}
      - {figure: early_outage_notice_mw, at: 2015-03-18, step: outage_mw, value: 30, rule: 5.3.1/h}
  - name: Hours beyond the schedule go by their gate
    working: The 18th and 19th are scheduled. The 20th is not, and met X-4.
    given: {scheduled_repairs: [*line], outages: [{<<: *planned, end: 2015-03-21}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 48}
      - {figure: early_outage_notice_mw, at: 2015-03-20, step: outage_mw, value: 200, rule: 5.3.1/i}
  - name: An extension of an agreed repair is a late notice, and the first request keeps its time
    working: Asked on the 18th at 12:00, which meets 16:30 for the 20th but not X-4.
    given:
      scheduled_repairs: [*line]
      outages: [*planned]
      outage_extensions: [{<<: *about, end: 2015-03-21, requested_at: 2015-03-18 12:00, noticed_at: 2015-03-18 12:00}]
    expect:
      - {figure: hours, of: agreed_repair, value: 48}
      - {figure: late_outage_notice_mw, at: 2015-03-20, step: outage_mw, value: 200, rule: 5.4.1/d}
  - name: An extension carries an outage into a month that it was not requested for
    working: The outage was to end on 27 February. Its extension to 2 March, asked on the 26th, met X-2 for 1 March.
    given:
      outages: [{<<: *urgent, start: 2015-02-25, end: 2015-02-27, requested_at: 2015-02-25, noticed_at: 2015-02-25}]
      outage_extensions: [{unit: G1, outage_start: 2015-02-25, end: 2015-03-02, requested_at: 2015-02-26, noticed_at: 2015-02-26}]
    expect: [{figure: hours, of: late_outage_notice, value: 24}]
  - name: An extension of an outage that is not on record is reported
    working: No outage of G1 starts on 18 March.
    given: {outage_extensions: [{<<: *about, end: 2015-03-21, requested_at: 2015-03-18 12:00}]}
    expect: [{finding: no_such_outage}]
  - name: An urgent repair on scheduled days is not agreed
    working: Only a planned request matches the schedule. The 48 hours met X-4.
    given: {scheduled_repairs: [*line], outages: [*urgent]}
    expect: [{figure: hours, of: early_outage_notice, value: 48}]
  - name: With no schedule on record, a setting may refuse a planned repair
    working: The 48 hours then go by their gate.
    settings: {planned_without_schedule: not_agreed}
    given: {outages: [*planned]}
    expect: [{figure: hours, of: early_outage_notice, value: 48}]
  - name: A repair that the operator moved keeps its class
    working: It was scheduled for 11 and 12 March, and moved by a week under an unplanned request.
    given:
      scheduled_repairs: [{<<: *line, first_day: 2015-03-11, last_day: 2015-03-12}]
      outages: [{<<: *planned, kind: unplanned}]
      repair_moves: [{<<: *about, moved_from: 2015-03-11}]
    expect:
      - {figure: hours, of: agreed_repair, value: 48}
      - {figure: agreed_repair_mw, at: 2015-03-18, step: moved_by_operator, value: "true", rule: 5.3.1/d}
  - name: An early notice that the operator brought forward stays an early notice
    working: Noticed on 17 March for the 25th, which met X-4. The 18th alone would have been intraday.
    given:
      outages: [{<<: *planned, kind: unplanned, requested_at: 2015-03-17, noticed_at: 2015-03-17}]
      repair_moves: [{<<: *about, moved_from: 2015-03-25}]
    expect:
      - {figure: hours, of: early_outage_notice, value: 48}
      - {figure: early_outage_notice_mw, at: 2015-03-18, step: moved_by_operator, value: "true", rule: 5.3.1/d}
  - name: A repair that ends in a weekend is agreed for the weekend only
    working: Friday 13 March goes by its gate, and Saturday is agreed.
    given: {outages: [{<<: *urgent, start: 2015-03-13, end: 2015-03-15}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 24}
      - {figure: hours, of: early_outage_notice, value: 24}
      - {figure: agreed_repair_mw, at: 2015-03-14, step: weekend_relief, value: "true", rule: 5.3.1/j}
  - name: By a setting, a repair through a weekend is agreed for it
    working: Saturday 00:00 to Monday 06:00 is 54 hours.
    settings: {repair_through_weekend: days_off_agreed}
    given: {outages: [{<<: *urgent, start: 2015-03-13, end: 2015-03-17}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 54}
      - {figure: agreed_repair_mw, at: 2015-03-14, step: weekend_relief, value: "true", rule: 5.3.1/k}
  - name: A repair that reaches a second weekend in the next month gets no relief
    working: It starts on Saturday 28 March, and its last request runs into Saturday 4 April.
    given:
      outages:
        - {<<: *urgent, start: 2015-03-28, end: 2015-04-02}
        - {<<: *urgent, start: 2015-04-02, end: 2015-04-04 12:00}
    expect: [{figure: hours, of: agreed_repair, value: 0}]
  - name: A control provider has 72 agreed hours a month
    working: Two repairs of 48 hours on working days. The first 72 hours are agreed, up to 19 March.
    given: *provider
    expect:
      - {figure: hours, of: agreed_repair, value: 72}
      - {figure: agreed_repair_mw, at: 2015-03-18 23:00, step: outage_mw, value: 200, rule: 5.3.1/e}
      - {figure: early_outage_notice_mw, at: 2015-03-19 00:00, value: 200}
  - name: By a setting, they serve only the first repair
    working: Its 48 hours.
    settings: {provider_allowance: one_repair}
    given: *provider
    expect: [{figure: hours, of: agreed_repair, value: 48}]
  - name: With under an hour of reserve before the stop there is no allowance
    working: 59 minutes are less than the hour that is needed.
    given: {<<: *provider, reserve_placements: [{unit: G1, start: 2015-03-02 10:00, end: 2015-03-02 10:59}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 0}
      - {figure: early_outage_notice_mw, at: 2015-03-11, step: control_provider, value: "false", rule: 5.3.1/e}
  - name: Nor for a repair that starts while the unit has opted out
    working: The opt-out covers the first stop, so only the second repair's 48 hours are agreed.
    given:
      <<: *provider
      control_services:
        [{<<: *year, state: contracted}, {<<: *year, state: requested}, {unit: G1, state: opted_out, start: 2015-03-10, end: 2015-03-12}]
    expect: [{figure: hours, of: agreed_repair, value: 48}]
  - name: Four hours of urgent work on a hydro intake are not recorded
    working: 4 hours of 200 MW.
    given: {plants: *hydro, outages: [{<<: *urgent, cause: intake_work, end: 2015-03-18 04:00}]}
    expect:
      - {figure: not_recorded_mw, at: 2015-03-18, step: outage_mw, value: 200, rule: 5.3.1/l}
      - {figure: mwh, of: not_recorded, value: 800}
      - {figure: hours, of: early_outage_notice, value: 0}
      - {figure: hours, of: unannounced_derate, value: 0}
  - name: A minute more, and all of it is
    working: It touches five hours.
    given: {plants: *hydro, outages: [{<<: *urgent, cause: intake_work, end: 2015-03-18 04:01}]}
    expect:
      - {figure: hours, of: early_outage_notice, value: 5}
      - {figure: early_outage_notice_mw, at: 2015-03-18, step: short_hydro_work, value: "false", rule: 5.3.1/l}
  - name: Ice melting is not recorded, however late it is asked for
    working: The 60 MW are exempt from the first hour.
    given: {outages: [{<<: *urgent, cause: ice_melting, reduction_mw: 60, requested_at: 2015-03-18, noticed_at: null}]}
    expect:
      - {figure: not_recorded_mw, at: 2015-03-18, step: outage_mw, value: 60, rule: 5.3.1/m}
      - {figure: estimated_hours, of: delivery_deviation, value: 0}
  - name: At a nuclear plant it is
    working: The clause names thermal and hydro plants only.
    given:
      plants: [{code: plant, owner: owner, kind: nuclear}]
      outages: [{<<: *urgent, cause: ice_melting, reduction_mw: 60}]
    expect: [{figure: hours, of: early_outage_notice, value: 48}]
  - name: Low head is free up to the agreed MW
    working: 30 of 45 MW are agreed. The calculation for March was due before 1 February. The other 15 are no repair.
    given: &low_head
      plants: [{code: plant, owner: owner, kind: pumped_storage}]
      low_head_allowances: [&head {unit: G1, start: 2015-03-01, end: 2015-04-01, agreed_mw: 30, calculation_filed_on: 2015-01-31}]
      outages: [{<<: *urgent, cause: low_head, reduction_mw: 45}]
    expect:
      - {figure: not_recorded_mw, at: 2015-03-18, step: outage_mw, value: 30, rule: 5.3.1/n}
      - {figure: late_outage_notice_mw, at: 2015-03-18, value: 15}
  - name: Not if its calculation came on the 1st
    working: All 45 MW count.
    given: {<<: *low_head, low_head_allowances: [{<<: *head, calculation_filed_on: 2015-02-01}]}
    expect:
      - {figure: late_outage_notice_mw, at: 2015-03-18, value: 45}
      - {figure: late_outage_notice_mw, at: 2015-03-18, step: low_head_agreed, value: "false", rule: 5.3.1/n}
  - name: Outside the price zones, available capacity is never below zero
    working: max(0, 200 - 210) until the 10th, and 200 - 15 from then on.
    given:
      delivery_groups: [{code: north, plant: plant, zone: non-price-1}]
      unit_limits: [{unit: G1, limits_mw: 210, valid_to: 2015-03-10}, {unit: G1, limits_mw: 15, valid_from: 2015-03-10}]
    expect: [{figure: available_mw, values: [0, 185], rule: 5.2.4/37}]
  - name: A de-rated unit takes up the steam of one that is stopped
    working: G2 was rated 230 and has 50 MW of spare steam, so it gains 30. The repair of G1 then takes 170.
    given:
      delivery_groups: [{code: north, plant: plant, zone: non-price-1}]
      units:
        - {code: G1, plant: plant, group: north, installed_mw: 200, is_block: no}
        - {code: G2, plant: plant, group: north, installed_mw: 200, is_block: no}
      steam_headrooms: [{<<: *year, unit: G2, former_mw: 230, spare_steam_mw: 50}]
      outages: [*urgent]
    expect:
      - {figure: early_outage_notice_mw, at: 2015-03-18, step: headroom_mw, value: 30, rule: 5.2.4/a}
      - {figure: max_at_x4_mw, values: [400, 230, 400]}
      - {figure: actual_max_mw, at: 2015-03-18, value: 230}
