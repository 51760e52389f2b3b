calculation: plant_limits
subject: plant
period: 2015-03
anchors:
  declared: &declared {month: 2015-03, declared_at: 2015-02-20}
  test: &test {plant: plant, start: 2015-03-10 08:00, end: 2015-03-10 16:00}
  east: &east {figure: registered_limits_mw, of: east}
  west: &west {figure: registered_limits_mw, of: west}
  block: &block {figure: registered_limits_mw, of: block}
  shared: &shared [{code: plant, owner: owner, kind: thermal, shared_limits: true}]
  # West has one non-block unit, which is enough to make it a non-block group.
  units:
    - &E1 {code: E1, plant: plant, group: east, installed_mw: 200, technical_minimum_mw: 80, is_block: false}
    - &W1 {code: W1, plant: plant, group: west, installed_mw: 60, is_block: false}
    - &W2 {code: W2, plant: plant, group: west, installed_mw: 40}
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups:
    - {code: east, plant: plant, zone: price-1, attested_ceiling_mw: 190}
    - {code: west, plant: plant, zone: price-1}
    - {code: block, plant: plant, zone: price-1, attested_ceiling_mw: 295}
  units: [*E1, *W1, *W2, &B1 {code: B1, plant: plant, group: block, installed_mw: 300, technical_minimum_mw: 120}]
  baseline_limits:
    - {group: east, month: 2015-03, limits_mw: 30}
    - {group: west, month: 2015-03, limits_mw: 20}
    - {group: block, month: 2015-03, limits_mw: 25}
  declared_limits:
    - &east_declares {<<: *declared, group: east, limits_mw: 20}
    - &west_declares {<<: *declared, group: west, limits_mw: 10}
    - &block_declares {<<: *declared, group: block, limits_mw: 15}
scenarios:
  - name: A plant's capacity and ceiling are the sums of its groups'
    working: 200 + 100 + 300 = 600, and 190 + 100 + 295 = 585. Only a block unit has a technical minimum.
    expect:
      - {figure: installed_mw, of: plant, value: 600, rule: 5.1/19}
      - {figure: attested_ceiling_mw, of: plant, value: 585, rule: 5.1/20}
      - {figure: installed_mw, of: west, value: 100, rule: 5.1/a}
      - {figure: technical_minimum_mw, of: B1, value: 120, rule: 5.1/a}
      - {figure: technical_minimum_mw, of: E1, absent: true}
      - {finding: capacity_changed_in_month, absent: true}
  - name: A re-rating within the month is reported, and waits for the next
    working: The month keeps the 300 with which it began.
    given:
      units: [*E1, *W1, *W2, {<<: *B1, valid_to: 2015-03-15}, {<<: *B1, valid_from: 2015-03-15, installed_mw: 310}]
    expect:
      - {figure: installed_mw, of: block, value: 300, rule: 5.1/a}
      - {finding: capacity_changed_in_month, about: {at: "2015-03-15T00:00:00+03:00"}, rule: 5.1/a}
  - name: Capacity and ceiling change only by attestation
    working: B1 and its group are de-rated from March, and only B1's 290 are attested.
    given:
      units: [*E1, *W1, *W2, {<<: *B1, valid_to: 2015-03-01}, {<<: *B1, valid_from: 2015-03-01, installed_mw: 290}]
      delivery_groups:
        - {code: east, plant: plant, zone: price-1}
        - {code: west, plant: plant, zone: price-1}
        - {code: block, plant: plant, zone: price-1, attested_ceiling_mw: 295, valid_to: 2015-03-01}
        - {code: block, plant: plant, zone: price-1, attested_ceiling_mw: 285, valid_from: 2015-03-01}
      attested_values:
        - {asset: B1, attestation: a1, parameter: installed_mw, value: 290, first_day: 2015-03-01, run: r1}
    expect:
      - {finding: capacity_change_unattested, of: block, rule: 5.1/a}
      - {finding: capacity_change_unattested, of: B1, absent: true}
      - {finding: capacity_change_unattested, of: E1, absent: true}
  - name: A block group proves its limits alone
    working: >-
      The block group needs 300 - 15 = 285 and gives 287, which shows 13. The others need 300 - 30 = 270
      together, and give 185 + 84 = 269, so each gets its baseline, though east alone is above its 180.
    files: [{format: stretches, content: block 2015-03-02 24h 287; east 2015-03-02 24h 185; west 2015-03-02 24h 84}]
    expect:
      - {<<: *block, value: 15, rule: 5.2.2/24.2}
      - {figure: proved_limits_mw, of: block, value: 13, rule: 5.2.2/26.2}
      - {<<: *east, value: 30, rule: 5.2.2/25.3}
      - {<<: *west, value: 20, rule: 5.2.2/25.3}
      - {figure: registered_limits_mw, of: plant, value: 65}
  - name: Non-block groups prove their limits together
    working: >-
      188 + 84 = 272 is above 270, though west alone is under its 90. That shows 28: 12 in east and 16 in west.
      The block group has only 23 hours.
    files: [{format: stretches, content: block 2015-03-02 23h 287; east 2015-03-02 24h 188; west 2015-03-02 24h 84}]
    expect:
      - {<<: *east, value: 20, rule: 5.2.2/24.3}
      - {<<: *west, value: 10, rule: 5.2.2/24.3}
      - {<<: *west, step: proved_limits_mw, value: 28, rule: 5.2.2/26.3}
      - {figure: proved_limits_mw, of: west, value: 16, rule: 5.2.2/28.2}
      - {figure: proved_limits_mw, of: east, step: proved_output_mw, value: 188, rule: 5.2.2/29.2}
      - {<<: *block, value: 25, rule: 5.2.2/25.2}
  - name: One test proves both kinds of group
    working: For 8 hours the block group gives exactly 285, and the others exactly 270.
    given: {limit_tests: [*test]}
    files: [{format: stretches, content: block 2015-03-10T08:00 8h 285; east 2015-03-10T08:00 8h 175; west 2015-03-10T08:00 8h 95}]
    expect:
      - {<<: *block, step: test_mean_mw, value: 285, rule: 5.2.2/27.2}
      - {<<: *east, step: test_mean_mw, value: 270, rule: 5.2.2/27.3}
      - {figure: proved_limits_mw, of: east, step: proved_output_mw, value: 175, rule: 5.2.2/29.2}
      - {figure: registered_limits_mw, of: plant, value: 45}
  - name: A group that took no part in a test gains nothing from it
    working: The test is of the block group. The others' 8 hours are ordinary running, and too few.
    given: {limit_tests: [{<<: *test, groups: [block]}]}
    files: [{format: stretches, content: block 2015-03-10T08:00 8h 285; east 2015-03-10T08:00 8h 175; west 2015-03-10T08:00 8h 95}]
    expect:
      - {<<: *block, value: 15, rule: 5.2.2/24.2}
      - {<<: *east, value: 30, rule: 5.2.2/25.3}
  - name: Shared limits make the whole plant prove as one, and the greater mean gives the shares
    working: >-
      The plant needs 600 - 45 = 555. It gives 555 for 24 hours and 563 in the test, so the mean of all 32 is 557
      and the test's is greater. East gave 188 in the test, which shows 12.
    given: {plants: *shared, limit_tests: [*test]}
    files:
      - format: stretches
        content: >-
          block 2015-03-02 240h 280; west 2015-03-02 240h 95; east 2015-03-02 24h 180; east 2015-03-10T08:00 8h 188
    expect:
      - {<<: *block, value: 15, rule: 5.2.2/24.1}
      - {<<: *block, step: output_mw, about: {hour: "2015-03-10T08:00+03:00"}, value: 563, rule: 5.2.2/28}
      - {<<: *block, step: running_mean_mw, value: 557}
      - {<<: *block, step: proved_limits_mw, value: 37, rule: 5.2.2/26.1}
      - {figure: proved_limits_mw, of: east, value: 12, rule: 5.2.2/29}
      - {figure: proved_limits_mw, of: east, step: proved_output_mw, value: 188, rule: 5.2.2/30}
  - name: With equal means, the qualifying hours give the shares
    working: The plant gives 555 in all 32 hours. East's mean over them is (24 x 180 + 8 x 188) / 32 = 182.
    given: {plants: *shared, limit_tests: [*test]}
    files:
      - format: stretches
        content: >-
          block 2015-03-02 240h 280; west 2015-03-02 240h 95; east 2015-03-02 24h 180;
          east 2015-03-10T08:00 8h 188; west 2015-03-10T08:00 8h 87
    expect:
      - {figure: proved_limits_mw, of: east, step: proved_output_mw, value: 182, rule: 5.2.2/31}
      - {figure: proved_limits_mw, of: east, value: 18, rule: 5.2.2/29}
  - name: A test of one group changes only its part of the plant's baseline
    working: East proves its 20. The plant's baseline is 20 + 20 + 25 = 65, and the declared 45 are unproved.
    given: {plants: *shared, limit_tests: [{<<: *test, groups: [east]}]}
    files: [{format: stretches, content: east 2015-03-10T08:00 8h 180}]
    expect:
      - {figure: baseline_limits_mw, of: plant, value: 65, rule: 5.2.2/b}
      - {<<: *east, value: 20, rule: 5.2.2/25.1}
      - {<<: *west, value: 20, rule: 5.2.2/25.1}
      - {figure: proved_baseline_mw, of: east, value: 20}
      - {figure: proved_baseline_mw, of: west, absent: true}
  - name: A failed test of one group changes nothing
    working: East is under its 180.
    given: {plants: *shared, limit_tests: [{<<: *test, groups: [east]}]}
    files: [{format: stretches, content: east 2015-03-10T08:00 8h 179}]
    expect: [{figure: registered_limits_mw, of: plant, value: 75}]
  - name: A plant that declares no less in all gets what each group declares
    working: 50 + 10 + 15 = 75 equals the baseline, so the block group's 15 stand with no proof.
    given: &offsetting
      declared_limits: [{<<: *east_declares, limits_mw: 50}, *west_declares, *block_declares]
    expect: [{<<: *block, value: 15, rule: 5.2.2/23}, {<<: *west, value: 10, rule: 5.2.2/23}]
  - name: By a setting, a block group still needs its own proof
    working: Its 15 are under its 25. The non-block groups' 60 are above their 50.
    given: *offsetting
    settings: {offsetting_groups: need_proof}
    expect: [{<<: *block, value: 25, rule: 5.2.2/25.2}, {<<: *west, value: 10, rule: 5.2.2/23}]
  - name: A group that declares its baseline needs no proof, whatever the others declare
    working: Formula 23 accepts 25 against 25. The output of 300 - 25 is not looked at, and sets no new baseline.
    given: {declared_limits: [*east_declares, *west_declares, {<<: *block_declares, limits_mw: 25}]}
    files: [{format: stretches, content: block 2015-03-02 24h 275}]
    expect: [{<<: *block, value: 25, rule: 5.2.2/23}, {figure: proved_baseline_mw, of: block, absent: true}]
  - name: A test of one group can bring the plant's baseline down to what it declares
    working: East proves its 20, so the baseline is 20 + 20 + 25 = 65. The plant declares 20 + 30 + 15 = 65.
    given:
      plants: *shared
      declared_limits: [*east_declares, {<<: *west_declares, limits_mw: 30}, *block_declares]
      limit_tests: [{<<: *test, groups: [east]}]
    files: [{format: stretches, content: east 2015-03-10T08:00 8h 180}]
    expect: [{<<: *west, value: 30, rule: 5.2.2/23}, {<<: *block, value: 15, rule: 5.2.2/23}]
  - name: A change within the month that leaves capacity and ceiling alone is not reported
    working: Only B1's technical minimum changes.
    given:
      units: [*E1, *W1, *W2, {<<: *B1, valid_to: 2015-03-15}, {<<: *B1, valid_from: 2015-03-15, technical_minimum_mw: 110}]
    expect: [{finding: capacity_changed_in_month, absent: true}]
  - name: A re-rating from the next month is not within this one
    working: March ends as it begins.
    given:
      units: [*E1, *W1, *W2, {<<: *B1, valid_to: 2015-04-01}, {<<: *B1, valid_from: 2015-04-01, installed_mw: 310}]
    expect: [{finding: capacity_changed_in_month, absent: true}]
