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
  repair: &repair {unit: G1, kind: planned, requested_at: 2014-12-01, noticed_at: 2014-12-01}
  half_year: &half_year {outages: [{<<: *repair, start: 2015-01-01, end: 2015-07-11}]}
  long_2017: &long_2017 {<<: *repair, start: 2017-03-01, end: 2017-09-17}
  three_years: &three_years
    outages:
      - {<<: *repair, start: 2015-01-01, end: 2015-06-20}
      - {<<: *repair, start: 2016-01-01, end: 2016-06-19}
      - *long_2017
  budgeted: &budgeted
    outages: [{<<: *repair, start: 2015-02-10, end: 2015-02-11}, {<<: *repair, start: 2015-03-18, end: 2015-03-19}]
    repair_budgets:
      - &february {group: north, month: 2015-02, volume_mwh: 4800, submitted_on: 2014-12-01}
      - {<<: *february, month: 2015-08, volume_mwh: 2050}
scenarios:
  - name: The 181st day of agreed repair is a long repair
    working: Hour 4320 is 29 June, hour 23. From 30 June all 200 MW count, for 24 hours.
    period: 2015-06
    given: *half_year
    expect:
      - {figure: long_repair_year_mw, values: [0, 200], rule: 5.3.2.1/40.2}
      - {figure: long_repair_year_mw, at: 2015-06-30, step: repair_so_far_hours, value: 4321, rule: 5.3.2.1/a}
      - {figure: long_repair_year_mw, at: 2015-06-30, step: unit_long_repair_mw, value: 200, rule: 5.3.2.1/40.1}
      - {figure: hours, of: long_repair_year, value: 24}
      - {figure: hours, of: long_repair_four_years, value: 0}
      - {finding: no_repair_budget, rule: 5.3.2.2/b}
  - name: It goes on in July
    working: 240 hours of 200 MW, over 744.
    calculation: capacity_month
    period: 2015-07
    given: *half_year
    expect: [{figure: mean_mw, of: long_repair_year, value: 64.516129}]
  - name: A nuclear unit has 270 days
    working: 191 days are within them.
    period: 2015-07
    given: {<<: *half_year, plants: [{code: plant, owner: owner, kind: nuclear}]}
    expect:
      - {figure: hours, of: long_repair_year, value: 0}
      - {figure: long_repair_year_mw, at: 2015-07-01, step: allowance_hours, value: 6480, rule: 5.3.2.1/a}
  - name: After 170 days in each of two years, 20 days use up the four years' allowance
    working: 340 + 20 days are 8640 hours, so 21 to 31 March count, 264 hours.
    period: 2017-03
    given: *three_years
    expect: &from_21_march
      - {figure: long_repair_four_years_mw, values: [0, 200], rule: 5.3.2.2/40.4}
      - {figure: long_repair_four_years_mw, at: 2017-03-21, step: repair_so_far_hours, value: 8641, rule: 5.3.2.2/a}
      - {figure: long_repair_four_years_mw, at: 2017-03-21, step: unit_long_repair_mw, value: 200, rule: 5.3.2.2/40.3}
      - {figure: hours, of: long_repair_four_years, value: 264}
  - name: Opening counts stand in for the earlier years
    working: 170 days are 4080 hours.
    period: 2017-03
    given:
      opening_repair_counts: [{unit: G1, through: 2015-12, hours: 4080}, {unit: G1, through: 2016-12, hours: 4080}]
      outages: [*long_2017]
    expect: *from_21_march
  - name: Past the year's allowance too, the hours move to that class
    working: Day 181 of 2017's repair is 28 August. 27 days are of the four years, and 4 of the year.
    period: 2017-08
    given: *three_years
    expect:
      - {figure: hours, of: long_repair_four_years, value: 648}
      - {figure: hours, of: long_repair_year, value: 96}
  - name: An opening count replaces the outages of its months, and later ones add to it
    working: 4000 hours through June replace June's 24. July adds 240, so 80 of August's 120 are left, and 40 count.
    period: 2015-08
    given:
      opening_repair_counts: [{unit: G1, through: 2015-06, hours: 4000}]
      outages: [{<<: *repair, start: 2015-06-30, end: 2015-07-11}, {<<: *repair, start: 2015-08-01, end: 2015-08-06}]
    expect: [{figure: hours, of: long_repair_year, value: 40}]
  - name: Years before 2015 are not counted
    working: Only 2015's 300 days and 31 days of 2016 count, which is under 360.
    period: 2016-01
    given:
      opening_repair_counts: [{unit: G1, through: 2014-12, hours: 8000}, {unit: G1, through: 2015-12, hours: 7200}]
      outages: [{<<: *repair, start: 2016-01-01, end: 2016-02-01}]
    expect: [{figure: hours, of: long_repair_four_years, value: 0}]
  - name: Repairs past the year's budget are charged, the first hour in part
    working: >-
      The budget is 6850 MWh, and February used 4800. Ten hours of March use 2000 more. Hour 10 is 150 over, and
      the 13 hours after it count whole.
    given: *budgeted
    expect:
      - {figure: repair_over_budget_mw, at: 2015-03-18 10:00, step: first_hour_over_mw, value: 150, rule: 5.3.2.2/41.2}
      - {figure: repair_over_budget_mw, at: 2015-03-18 11:00, value: 200, rule: 5.3.2.2/41.1}
      - {figure: repair_over_budget_mw, at: 2015-03-18 11:00, step: budget_mwh, value: 6850, rule: 5.3.2.2/b}
      - {figure: mwh, of: repair_over_budget, value: 2750}
  - name: By a setting, only the budget of the months so far counts
    working: February used all of its 4800, so all 24 hours of March are over.
    settings: {repair_budget_period: to_date}
    given: *budgeted
    expect: [{figure: mwh, of: repair_over_budget, value: 4800}]
  - name: A budget that came after 1 December is zero
    working: Every agreed hour is then over it.
    given: {<<: *budgeted, repair_budgets: [{<<: *february, volume_mwh: 99999, submitted_on: 2014-12-02}]}
    expect:
      - {figure: repair_over_budget_mw, at: 2015-03-18, step: budget_mwh, value: 0, rule: 5.3.2.2/b}
      - {figure: mwh, of: repair_over_budget, value: 4800}
  - name: An opening volume replaces the repairs of its months
    working: 6000 through February leaves 850 of 6850, and 4800 - 850 = 3950.
    given: {<<: *budgeted, opening_repair_volumes: [{group: north, through: 2015-02, volume_mwh: 6000}]}
    expect: [{figure: mwh, of: repair_over_budget, value: 3950}]
  - name: A long repair is not charged against the budget as well
    working: With a budget of 0, June's first 696 hours are over it, and its last 24 are a long repair.
    period: 2015-06
    given: {<<: *half_year, repair_budgets: [{<<: *february, volume_mwh: 0}]}
    expect:
      - {figure: hours, of: repair_over_budget, value: 696}
      - {figure: hours, of: long_repair_year, value: 24}
  - name: An extension from before the four years counts in them
    working: It takes all 8784 hours of 2016, which is over 8640. So the 24 hours of 2019 are a long repair.
    period: 2019-01
    given:
      outages: [{<<: *repair, start: 2015-12-20, end: 2015-12-25}, {<<: *repair, start: 2019-01-15, end: 2019-01-16}]
      outage_extensions: [{<<: *repair, outage_start: 2015-12-20, end: 2017-01-01}]
    expect: [{figure: hours, of: long_repair_four_years, value: 24}]
  - name: A former member's opening count keeps its long repair out of the year's volume
    working: G2 was past its allowance in July, so only October's 4800 MWh count, and they are the budget.
    period: 2015-10
    given: &former
      units: [&stays {code: G1, plant: plant, group: north, installed_mw: 200}, &leaves {<<: *stays, code: G2, valid_to: 2015-09-01}]
      opening_repair_counts: [{unit: G2, through: 2015-06, hours: 4320}]
      outages:
        - &in_july {<<: *repair, unit: G2, start: 2015-07-14, end: 2015-07-15}
        - &in_october {<<: *repair, start: 2015-10-14, end: 2015-10-15}
      repair_budgets: [*february]
    expect: [{figure: hours, of: agreed_repair, value: 24}, {figure: mwh, of: repair_over_budget, value: 0}]
  - name: So do the hours that it had in another group before
    working: Its 180 days up to 29 June were in the south.
    period: 2015-10
    given:
      <<: *former
      delivery_groups: [{code: north, plant: plant, zone: price-1}, {code: south, plant: plant, zone: price-1}]
      units: [*stays, {<<: *leaves, group: south, valid_to: 2015-07-01}, {<<: *leaves, valid_from: 2015-07-01}]
      opening_repair_counts: []
      outages: [{<<: *in_july, start: 2015-01-01, end: 2015-06-30}, *in_july, *in_october]
    expect: [{figure: hours, of: agreed_repair, value: 24}, {figure: mwh, of: repair_over_budget, value: 0}]
