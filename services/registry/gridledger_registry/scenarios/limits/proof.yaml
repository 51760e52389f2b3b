calculation: plant_limits
subject: plant
period: 2015-03
anchors:
  declared: &declared {group: north, month: 2015-03, limits_mw: 40, declared_at: 2015-02-20}
  test: &test {plant: plant, start: 2015-03-10 08:00, end: 2015-03-10 20:00}
  registered: &registered {figure: registered_limits_mw, of: north}
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1, attested_ceiling_mw: 490}]
  units:
    - {code: T1, plant: plant, group: north, installed_mw: 250, is_block: false}
    - {code: T2, plant: plant, group: north, installed_mw: 250, is_block: false}
  registered_limits: [{group: north, month: 2014-03, limits_mw: 60}]
  declared_limits: [*declared]
scenarios:
  - name: Twenty-four scattered hours prove lower limits
    working: 500 - 40 = 460 is reached in 7 + 7 + 7 + 3 = 24 hours. The proved limits are 500 - 460 = 40.
    files:
      - format: stretches
        content: >-
          north 2015-03-01 744h 459.999; north 2015-03-02 7h 460; north 2015-03-09 7h 460;
          north 2015-03-16 7h 460; north 2015-03-31T21:00 3h 460
    expect:
      - {<<: *registered, value: 40, rule: 5.2.2/24.1}
      - {<<: *registered, step: qualifying_hours, value: 24}
      - {<<: *registered, step: proved_limits_mw, value: 40, rule: 5.2.2/26.1}
      - {figure: proved_baseline_mw, of: north, value: 40, rule: 5.2.2/a}
  - name: Twenty-three hours prove nothing
    working: 460 is reached in 23 hours of March, and in one of April. Last year's 60 stand.
    files:
      - format: stretches
        content: >-
          north 2015-03-01 744h 459.999; north 2015-03-02 7h 460; north 2015-03-09 7h 460;
          north 2015-03-16 7h 460; north 2015-03-31T22:00 3h 460
    expect:
      - {<<: *registered, value: 60, rule: 5.2.2/25.1}
      - {<<: *registered, step: qualifying_hours, value: 23}
      - {figure: proved_baseline_mw, absent: true}
      - {finding: limits_unproved_for_gaps, absent: true}
  - name: Higher limits need no proof
    working: 70 is above last year's 60. Output that bears it out does not raise the season's baseline.
    given: &higher
      declared_limits: [{<<: *declared, limits_mw: 70}]
    files: &level [{format: stretches, content: north 2015-03-01 744h 465}]
    expect:
      - {<<: *registered, value: 70, rule: 5.2.2/23}
      - {figure: proved_baseline_mw, absent: true}
  - name: By a setting, any limits that output bears out reset the baseline
    working: 465 is above 500 - 70 all month.
    given: *higher
    files: *level
    settings: {baseline_reset_by: any_limits}
    expect:
      - {<<: *registered, value: 70, rule: 5.2.2/23}
      - {figure: proved_baseline_mw, of: north, value: 70, rule: 5.2.2/a}
  - name: By a setting, the baseline is what the output showed
    working: 40 are declared and registered, and the output shows 500 - 465 = 35.
    files: *level
    settings: {proved_baseline: measured}
    expect:
      - {<<: *registered, value: 40, rule: 5.2.2/24.1}
      - {figure: proved_baseline_mw, of: north, value: 35, rule: 5.2.2/a}
  - name: Limits equal to last year's need no proof
    working: The clause says "greater than or equal".
    given:
      declared_limits: [{<<: *declared, limits_mw: 60}]
    expect: [{<<: *registered, value: 60, rule: 5.2.2/23}]
  - name: Negative limits are proved by output above installed capacity
    working: 500 + 10 = 510 is reached for 24 hours.
    given:
      declared_limits: [{<<: *declared, limits_mw: -10}]
    files: [{format: stretches, content: north 2015-03-05 24h 510}]
    expect: [{<<: *registered, value: -10, rule: 5.2.2/24.1}]
  - name: Eight hours in a row of a test prove lower limits
    working: The mean of 4 hours at 460 and 4 at 470 is 465, which shows limits of 35.
    given: &tested
      limit_tests: [*test]
    files: [{format: stretches, content: north 2015-03-10T09:00 4h 460; north 2015-03-10T13:00 4h 470}]
    expect:
      - {<<: *registered, value: 40, rule: 5.2.2/24.1}
      - {<<: *registered, step: test_mean_mw, value: 465, rule: 5.2.2/27.1}
      - {<<: *registered, step: proved_limits_mw, value: 35, rule: 5.2.2/26.1}
  - name: One low hour breaks a test
    working: Hour 15 is under 460, which leaves stretches of 7 and 4 hours, though the mean is well above.
    given: *tested
    files: [{format: stretches, content: north 2015-03-10T08:00 12h 490; north 2015-03-10T15:00 1h 459}]
    expect:
      - {<<: *registered, value: 60, rule: 5.2.2/25.1}
      - {<<: *registered, step: test_hours, value: 7, rule: 5.2.2/27.1}
  - name: Hours outside the test do not lengthen it
    working: Of the 10 hours from 05:00, the test holds the 7 from 08:00. 734 hours have no data.
    given: *tested
    files: [{format: stretches, content: north 2015-03-10T05:00 10h 470}]
    expect:
      - {<<: *registered, value: 60, rule: 5.2.2/25.1}
      - {finding: limits_unproved_for_gaps, about: {count: 734}}
  - name: With no declaration, the units' own limits are averaged
    working: T1 has 62 for 10 days of 31, which is 20, and T2 has 45 throughout. 65 is above 60.
    given:
      declared_limits: []
      unit_limits:
        - {unit: T1, limits_mw: 62, valid_from: 2015-03-22}
        - {unit: T2, limits_mw: 45}
    expect: [{<<: *registered, value: 65, rule: 5.2.2/23}]
  - name: The last declaration before the month counts
    working: 70 replaces 40 on the last evening of February. 35 comes as March begins.
    given: &late
      declared_limits:
        - *declared
        - {<<: *declared, limits_mw: 70, declared_at: 2015-02-28 23:59}
        - {<<: *declared, limits_mw: 35, declared_at: 2015-03-01 00:00}
    files: *level
    expect:
      - {<<: *registered, value: 70, rule: 5.2.2/23}
      - {finding: limits_declared_late, of: north, about: {limits_mw: 35}}
  - name: By a setting, a late declaration counts
    working: 465 bears out 35.
    given: *late
    files: *level
    settings: {late_limits_declaration: counted}
    expect: [{<<: *registered, value: 35, rule: 5.2.2/24.1}]
  - name: No limits are registered outside the price zones
    working: Clause 5.2.2 covers only the price zones.
    given:
      delivery_groups: [{code: north, plant: plant, zone: non-price-1}]
    expect:
      - {figure: registered_limits_mw, absent: true}
      - {figure: installed_mw, of: plant, value: 500, rule: 5.1/19}
  - name: Of two stretches of a test the higher counts, though it has only the eight hours
    working: 8 hours at 490 show 10, and 9 hours at 460 show 40.
    given: {limit_tests: [{<<: *test, end: 2015-03-11 08:00}]}
    files: [{format: stretches, content: north 2015-03-10T08:00 8h 490; north 2015-03-10T20:00 9h 460}]
    expect: [{<<: *registered, step: proved_limits_mw, value: 10, rule: 5.2.2/26.1}]
  - name: A test may last 62 days
    working: From 1 March to 2 May. 8 of its hours are at 460.
    given: {limit_tests: [{<<: *test, start: 2015-03-01 00:00, end: 2015-05-02 00:00}]}
    files: [{format: stretches, content: north 2015-03-10T08:00 8h 460}]
    expect: [{<<: *registered, value: 40, rule: 5.2.2/24.1}]
  - name: A longer test is taken for a mistyped date
    working: It is a minute over 62 days.
    given: {limit_tests: [{<<: *test, start: 2015-03-01 00:00, end: 2015-05-02 00:01}]}
    refused: a test lasts at most 62 days
