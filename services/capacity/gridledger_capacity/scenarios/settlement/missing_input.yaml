calculation: capacity_month
subject: south
period: 2015-04
anchors:
  k: &k {source: invented for this scenario}
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300, minimum_mw: 100}
  month: &month {group: south, start: 2015-04-01, end: 2015-05-01}
  but_last_day: &but_last_day {<<: *month, end: 2015-04-30}
  last_day: &last_day {<<: *month, start: 2015-04-30}
  offers_but_one: &offers_but_one [{<<: *but_last_day, offered_mw: 570}]
  unknown: &unknown {figure: delivered_mw, value: null}
  as_if_free: &as_if_free {figure: estimated_delivered_mw, value: 580}
  known: &known {figure: delivered_mw, value: 580}
  command: &command {group: south, given_at: 2015-04-07 10:00, due_at: 2015-04-07 10:10}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [*unit, {<<: *unit, code: S2}]
  capacity_contracts: [{group: south, basis: auction, offered_mw: 600, selected_mw: 600}]
  own_uses: [{group: south, month: 2015-04, own_use_mw: 20}]
  monthly_limits: [{group: south, month: 2015-04, limits_mw: 0}]
  day_ahead_offers: [{<<: *month, offered_mw: 600}]
  dispatch_schedules: [{<<: *month, schedule_mw: 280}]
  group_outputs: [{<<: *month, metered_mw: 280}]
  coefficients:
    - {<<: *k, reduction: offer_gap, value: 1}
    - {<<: *k, reduction: delivery_deviation, value: 1}
    - {<<: *k, reduction: reactive, value: 0.1}
scenarios:
  - name: A month with all its inputs has no estimate
    working: 600 - 20.
    expect: [*known, {figure: estimated_delivered_mw, absent: true}, {figure: unknown_hours, absent: true}]
  - name: A day with no offer leaves the gap, the shortfall and delivered capacity unknown
    working: The other 29 days are 30 MW short, a mean of 29. The estimate is 600 - 29 - 20.
    given: {day_ahead_offers: *offers_but_one}
    expect:
      - {figure: hourly_mw, of: offer_gap, at: 2015-04-29 23:00, values: [30, null]}
      - {figure: mean_mw, of: offer_gap, value: null}
      - {figure: estimated_mean_mw, of: offer_gap, value: 29}
      - {figure: unknown_hours, of: offer_gap, value: 24}
      - {figure: shortfall_mw, of: offer_gap, value: null}
      - {figure: total_shortfall_mw, value: null}
      - {figure: reactive_shortfall_mw, value: 0}
      - {<<: *unknown, step: missing_input, about: {kind: day_ahead_offer}, rule: 5.5/55}
      - *unknown
      - {figure: estimated_delivered_mw, value: 551}
      - {finding: no_offer, about: {count: "24", start: "2015-04-30T00:00:00+03:00"}}
  - name: The operator's own figure for those hours settles the month
    working: 30 MW in all 720 hours. 600 - 30 - 20.
    given:
      day_ahead_offers: *offers_but_one
      registered_reductions: [{<<: *last_day, reduction: offer_gap, reduction_mw: 30}]
    expect: [{figure: delivered_mw, value: 550}, {finding: no_offer, absent: true}]
  - name: Hours that have not ended lack nothing yet
    working: The last day is still ahead, so the projection is 600 - 29 - 20.
    now: 2015-04-30 00:30
    given: {day_ahead_offers: *offers_but_one}
    expect: [{figure: delivered_mw, value: 551}, {finding: no_offer, absent: true}]
  - name: A hydro group needs no offers
    working: Clause 5.5 leaves it out.
    given: {plants: [{code: plant, owner: owner, kind: hydro}], day_ahead_offers: []}
    expect: [*known]
  - name: A group that lost the auction delivers nothing, whatever it lacks
    working: Its net capacity is unknown, and does not count.
    given: {capacity_contracts: [{group: south, basis: not_selected, offered_mw: 600}], day_ahead_offers: []}
    expect: [{figure: net_mw, value: null}, {figure: delivered_mw, value: 0}]
  - name: A day with no schedule leaves delivered capacity unknown
    working: Formulas 62 and 63 need it.
    given: {dispatch_schedules: [{<<: *but_last_day, schedule_mw: 280}]}
    expect: [*unknown, *as_if_free, {finding: no_dispatch_schedule, about: {count: "24"}}, {finding: no_output, absent: true}]
  - name: So does a day with no metered output
    working: Formulas 62 and 63 need it.
    given: {group_outputs: &output_but_one [{<<: *but_last_day, metered_mw: 280}]}
    expect: [*unknown, *as_if_free, {finding: no_output, about: {count: "24"}}]
  - name: Regulating hours need no metered output
    working: Both deviations are zero in them, whatever it was.
    given:
      group_outputs: *output_but_one
      dispatch_schedules: &regulating [{<<: *but_last_day, schedule_mw: 280}, {<<: *last_day, schedule_mw: 280, regulating: yes}]
    expect: [*known]
  - name: But a derate in them does, since the load could disprove it
    working: Formula 56 takes the greater of capability and load in those two hours.
    given:
      group_outputs: *output_but_one
      dispatch_schedules: *regulating
      outages: [{unit: S1, kind: emergency, reduction_mw: 36, start: 2015-04-30 10:00, end: 2015-04-30 12:00}]
    expect: [*unknown, {figure: unknown_hours, of: delivery_deviation, value: 2}, {figure: estimated_delivered_mw, value: 579.9}]
  - name: Agreed repair with no budget on record leaves delivered capacity unknown
    working: Formula 41 needs the budget. The repair itself is known.
    given: &repaired
      outages: [{unit: S1, kind: planned, start: 2015-04-07, end: 2015-04-08, requested_at: 2015-03-20, noticed_at: 2015-03-20}]
    expect:
      - {figure: mwh, of: agreed_repair, value: 7200}
      - {figure: mwh, of: repair_over_budget, value: null}
      - *unknown
      - *as_if_free
      - {finding: no_repair_budget, about: {count: "24", year: "2015"}}
  - name: A budget that was not agreed is zero, as the regulation says
    working: All 7200 MWh are over it, a mean of 10, weighed 5.
    given:
      <<: *repaired
      repair_budgets: [{group: south, month: 2015-04, volume_mwh: 9000, agreed: no}]
      coefficients: [{<<: *k, reduction: repair_over_budget, value: 0.5}]
    expect: [{figure: delivered_mw, value: 575}]
  - name: No limits on record are not limits of zero
    working: Clause 5.2.2 has the operator register them for each month.
    given: {monthly_limits: []}
    expect: [*unknown, *as_if_free, {finding: limits_not_registered}]
  - name: A raised minimum with no planned one is not measured from zero
    working: Formula 50 needs the planned minimum.
    given: &raised
      units: [{<<: *unit, minimum_mw: null}, {<<: *unit, code: S2}]
      minimum_notices: [{unit: S1, start: 2015-04-07, end: 2015-04-08, minimum_mw: 130, received_at: 2015-04-06 12:00}]
    expect:
      - {figure: mwh, of: intraday_notice_total, value: null}
      - {figure: mwh, of: late_notice_total, value: 0}
      - *unknown
      - *as_if_free
      - {finding: no_planned_minimum, about: {count: "24"}, rule: 5.2.5/a}
  - name: The maker's technical minimum serves where none is attested
    working: (130 - 110) x 24.
    settings: {coefficients: none}
    given: {<<: *raised, units: [{<<: *unit, minimum_mw: null, technical_minimum_mw: 110}, {<<: *unit, code: S2}]}
    expect: [{figure: mwh, of: intraday_notice_total, value: 480}]
  - name: A reactive command that cannot be judged is not taken as carried out
    working: Formula 16 needs the count of failures.
    given: {reactive_commands: [{<<: *command, ordered_mvar: 40}]}
    expect: [{figure: reactive_command_ratio, value: null}, *unknown, *as_if_free, {finding: command_not_judged}]
  - name: Nor is a secondary command
    working: Formula 17 needs the count of failures.
    given: {plants: [{code: plant, owner: owner, kind: hydro}], secondary_commands: [{<<: *command, target_mw: 400}]}
    expect: [{figure: manual_secondary_ratio, value: null}, *unknown, *as_if_free, {finding: command_not_judged}]
  - name: A narrowed reactive range needs the base ranges of all the units
    working: Formula 15 sums over both. On S1 alone the estimate is 580 - 600 x 0.2 x 0.1.
    given:
      reactive_ranges: [{unit: S1, basis: base, range_mvar: 100}, {unit: S1, basis: declared, range_mvar: 80}]
    expect:
      - {figure: reactive_range_ratio, value: null}
      - *unknown
      - {figure: estimated_delivered_mw, value: 568}
      - {finding: no_base_reactive_range, rule: 3.1/15}
  - name: A frequency event that cannot be judged costs nothing, as the regulation says
    working: Clause 2.4 gives the flag 1 wherever no failure was recorded.
    given: {frequency_events: [{area: ru, start: 2015-04-22 09:00, end: 2015-04-22 09:05, frequency_hz: 49.7}]}
    expect: [*known, {finding: response_not_judged}]
  - name: A plant's month is unknown while a group's is
    working: The estimate is min(700, 600).
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [{code: south, plant: plant, zone: non-price-1}]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 700}]
      group_outputs: *output_but_one
    expect: [*unknown, {figure: estimated_delivered_mw, value: 600}, {finding: group_month_unknown, of: south}]
  - name: With no own use at all there is not even an estimate
    working: Nothing can stand in for it.
    calculation: capacity_plant_month
    subject: plant
    given: {own_uses: []}
    expect: [*unknown, {figure: estimated_delivered_mw, absent: true}, {finding: group_month_unknown, of: south}]
