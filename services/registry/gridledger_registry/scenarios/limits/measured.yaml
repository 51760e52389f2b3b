calculation: plant_limits
subject: plant
period: 2015-04
anchors:
  registered: &registered {figure: registered_limits_mw, of: north}
  waste: &waste
    plants: [{code: plant, owner: owner, kind: thermal, waste_fuel: true}]
  river: &river
    plants: [{code: plant, owner: owner, kind: hydro, run_of_river: true}]
    delivery_groups: [{code: north, plant: plant, zone: price-1}]
    units: [&small {code: H1, plant: plant, group: north, installed_mw: 100}]
    hydro_ratings: []
  water: &water
    format: every_day
    options: {first_day: 2014-02-26, last_day: 2014-04-27}
    content: |
      water_readings: [{plant: plant, head_m: 20, flow_m3_per_s: 500}]
      daily_repairs:
        - {group: north, agreed_repair_mwh: 120, early_outage_notice_mwh: 48, late_outage_notice_mwh: 24,
           intraday_outage_notice_mwh: 12}
  last_repairs: &last_repairs
    format: every_day
    options: {first_day: 2014-04-28, last_day: 2014-04-30}
    content: "daily_repairs: [{group: north, agreed_repair_mwh: 120}]"
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: hydro}]
  delivery_groups: [&north {code: north, plant: plant, zone: price-1, attested_ceiling_mw: 950}]
  units: [&H1 {code: H1, plant: plant, group: north, installed_mw: 1000}]
  hydro_ratings: [&rating {plant: plant, loading_minutes: 25, grid_limit_mw: 850}]
scenarios:
  - name: A waste-fuel group goes by each day's eight highest hours
    working: >-
      On 29 days they average 700. On one, 4 hours at 940 and 4 at 700 average 820. The month's mean is 704,
      and 950 - 704 = 246. A low day's other 16 hours do not matter.
    given: *waste
    files: [{format: stretches, content: north 2015-04-01 720h 700; north 2015-04-09T10:00 4h 940; north 2015-04-20 16h 0}]
    expect: [{<<: *registered, value: 246, rule: 5.2.2/32}, {<<: *registered, of: plant, value: 246}]
  - name: Its limits can be negative
    working: 950 - 960.
    given: *waste
    files: [{format: stretches, content: north 2015-04-01 720h 960}]
    expect: [{<<: *registered, value: -10, rule: 5.2.2/32}]
  - name: One missing hour leaves them unknown
    working: It might have been among the highest.
    given: *waste
    files: [{format: stretches, content: north 2015-04-01 719h 700}]
    expect:
      - {<<: *registered, value: null}
      - {finding: limits_output_missing, about: {count: 1, first: "2015-04-30T23:00:00+03:00"}}
  - name: A reservoir group's limits are what it can sell less what it can regulate
    working: Every day has min(1000, 850, 20 x 40) = 800, and 950 - 800 = 150.
    expect: [{<<: *registered, value: 150, rule: 5.2.2/33}]
  - name: Days above the ceiling offset days below it
    working: 10 days lack 950 - 700 and 20 days 950 - 1000. (2500 - 1000) / 30 = 50.
    given:
      hydro_ratings: &quick [{plant: plant, loading_minutes: 10}]
      unit_limits: [{unit: H1, limits_mw: 300, valid_to: 2015-04-11}]
    expect: [{<<: *registered, value: 50, rule: 5.2.2/33}]
  - name: The month's sum is floored at zero
    working: Every day lacks 950 - 1000.
    given: {hydro_ratings: *quick}
    expect: [{<<: *registered, value: 0, rule: 5.2.2/33}]
  - name: A hydro plant's limits are the sum of its groups'
    working: The grid's 850 are shared 680 to 170. North lacks 950 - 680 and south 250 - 170.
    given:
      delivery_groups: [*north, {code: south, plant: plant, zone: price-1}]
      units: [*H1, {<<: *H1, code: H2, group: south, installed_mw: 250}]
    expect:
      - {<<: *registered, value: 270}
      - {<<: *registered, of: plant, value: 350, rule: 5.2.2/34}
  - name: A pumped-storage plant declares its limits
    working: It is not a hydro plant under this clause, and it declares its baseline of 0.
    given: &pumped
      plants: [{code: plant, owner: owner, kind: pumped_storage}]
      baseline_limits: [{group: north, month: 2015-04, limits_mw: 0}]
    expect: [{<<: *registered, value: 0, rule: 5.2.2/23}]
  - name: By a setting it gets them as a hydro plant does
    working: 950 - 800.
    given: *pumped
    settings: {pumped_storage_limits: hydro}
    expect: [{<<: *registered, value: 150, rule: 5.2.2/33}]
  - name: A run-of-river group nets its agreed repairs
    working: The water gives 78.48, and repairs are 120 / 24 = 5. 100 - 78.48 - 5 = 16.52.
    period: 2014-04
    given: *river
    files: [*water, *last_repairs]
    expect:
      - {<<: *registered, value: 16.52, rule: 5.2.2/34.1.2}
      - {<<: *registered, step: mean_repair_mw, about: {day: 2014-04-01}, value: 5, rule: 5.2.2/34.2.1}
      - {finding: limits_repairs_missing, absent: true}
  - name: A flood gives no more than the generator can, and does not cancel the dry days
    working: >-
      For 3 days, 5000 m³/s would give 784.8 by the formula, and the unit gives its 100. The other 27 lack
      100 - 78.48. (27 x 21.52 - 30 x 5) / 30 = 14.368.
    period: 2014-04
    given: *river
    files:
      - *water
      - *last_repairs
      - format: every_day
        options: {first_day: 2014-04-10, last_day: 2014-04-12}
        content: "water_readings: [{plant: plant, head_m: 20, flow_m3_per_s: 5000}]"
    expect: [{<<: *registered, value: 14.368, rule: 5.2.2/34.1.2}]
  - name: In March 2014 it nets every repair
    working: (120 + 48 + 24 + 12) / 24 = 8.5, and 100 - 78.48 - 8.5 = 13.02.
    period: 2014-03
    given: *river
    files: [*water]
    expect:
      - {<<: *registered, value: 13.02, rule: 5.2.2/34.1.1}
      - {<<: *registered, step: mean_repair_mw, about: {day: 2014-03-31}, value: 8.5, rule: 5.2.2/34.2.2}
  - name: The grid caps what the river gives, and days with no repair totals are reported
    working: 100 - 70 on every day, less 5 on 27 days of 30, is 25.5.
    period: 2014-04
    given: {<<: *river, hydro_ratings: [{plant: plant, grid_limit_mw: 70}]}
    files: [*water]
    expect:
      - {<<: *registered, value: 25.5, rule: 5.2.2/34.1.2}
      - {finding: limits_repairs_missing, about: {count: 3, first: 2014-04-28}}
  - name: A group's own grid limit goes before the plant's
    working: 100 - 60 - 5.
    period: 2014-04
    given: {<<: *river, hydro_ratings: [{plant: plant, grid_limit_mw: 70}], hydro_shares: [{group: north, grid_limit_mw: 60}]}
    files: [*water, *last_repairs]
    expect: [{<<: *registered, value: 35, rule: 5.2.2/34.1.2}]
  - name: A plant whose reservoir fails in mid-month is taken day by day
    working: 15 days lack 100 - 80 and 15 lack 16.52, which averages 18.26.
    period: 2014-04
    given:
      <<: *river
      plants:
        - {code: plant, owner: owner, kind: hydro, valid_to: 2014-04-16}
        - {code: plant, owner: owner, kind: hydro, valid_from: 2014-04-16, run_of_river: true}
      hydro_ratings: [{plant: plant, loading_minutes: 25}]
    files: [*water, *last_repairs]
    expect: [{<<: *registered, value: 18.26}]
