calculation: hydro_capacity
subject: dam
period: 2015-04-10
anchors:
  east: &east {figure: eight_hour_mw, of: east}
  west: &west {figure: eight_hour_mw, of: west}
  ordered: &ordered
    release_orders: [{plant: dam, kind: daily_mean, start: 2015-04-10, end: 2015-04-11, flow_m3_per_s: 140}]
    minimum_releases: [{plant: dam, set_by: authority, flow_m3_per_s: 60}]
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: dam, owner: owner, kind: hydro}]
  delivery_groups: [{code: east, plant: dam, zone: price-2}, {code: west, plant: dam, zone: price-2}]
  units:
    - &unit {code: H1, plant: dam, group: east, installed_mw: 100}
    - {<<: *unit, code: H2}
    - {<<: *unit, code: H3, group: west}
  unit_limits: [{unit: H3, limits_mw: 10}]
  hydro_ratings: [{plant: dam, loading_minutes: 10, grid_limit_mw: 261}]
  water_readings: [&reading {plant: dam, day: 2015-04-07, head_m: 55}]
  hydro_curves:
    - &curve
      unit: H1
      points:
        - {head_m: 50, flow_m3_per_s: 100, power_mw: 36}
        - {head_m: 50, flow_m3_per_s: 200, power_mw: 80}
        - {head_m: 60, flow_m3_per_s: 100, power_mw: 44}
        - {head_m: 60, flow_m3_per_s: 200, power_mw: 96}
    - {<<: *curve, unit: H2}
    - {<<: *curve, unit: H3}
scenarios:
  - name: With no release set, each unit gives the top of its curve
    working: Half-way between 80 and 96 is 88. The plant's 261 are shared 200 to 90, as 180 and 81.
    expect:
      - {<<: *east, step: unit_max_mw, about: {unit: H1}, value: 88, rule: App3/I.1}
      - {<<: *east, step: water_limited_mw, value: 176, rule: App3/I.2}
      - {figure: regulating_mw, of: east, value: 180, rule: App3/4}
      - {<<: *east, value: 176, rule: App3/I.3}
      - {<<: *west, value: 81, rule: App3/I.3}
      - {figure: peak_mw, of: east, value: 4, rule: App3/b}
  - name: The owner's split stands if it meets both conditions
    working: 171 + 90 = 261, and west has exactly 90 available.
    given: {hydro_shares: [{group: east, regulating_mw: 171}, {group: west, regulating_mw: 90}]}
    expect:
      - {figure: regulating_mw, of: west, value: 90, rule: App3/4}
      - {finding: regulating_split_unfit, absent: true}
  - name: A split that gives a group more than it has is set aside
    working: 91 is above west's 90.
    given: {hydro_shares: [{group: east, regulating_mw: 170}, {group: west, regulating_mw: 91}]}
    expect: &set_aside
      - {figure: regulating_mw, of: west, value: 81, rule: App3/4}
      - {finding: regulating_split_unfit, rule: App3/4}
  - name: So is one that does not add up
    working: 170 + 90 is not 261.
    given: {hydro_shares: [{group: east, regulating_mw: 170}, {group: west, regulating_mw: 90}]}
    expect: *set_aside
  - name: The chosen units take the eight-hour flow
    working: 3 x 140 - 2 x 60 = 300. At 55 m, 100 m³/s give 40 and 200 give 88, so 150 give 64. H2 is not chosen.
    given:
      <<: *ordered
      unit_flows: [&flow {unit: H1, day: 2015-04-10, flow_m3_per_s: 150}, {<<: *flow, unit: H3}]
    expect:
      - {<<: *east, step: unit_max_mw, about: {unit: H1}, value: 64, rule: App3/II.3}
      - {<<: *east, value: 64}
      - {<<: *west, value: 64}
  - name: Flows that do not add up are set aside
    working: 150 is not 300, so each unit takes 100 and gives 40.
    given: {<<: *ordered, unit_flows: [*flow]}
    expect:
      - {<<: *east, value: 80}
      - {finding: unit_flows_differ, about: {flow_m3_per_s: 300}, rule: App3/II.3}
  - name: A unit gives no more than the top of its curve
    working: H1 is given all 300, and passes 200.
    given: {<<: *ordered, unit_flows: [{<<: *flow, flow_m3_per_s: 300}]}
    expect: [{<<: *east, value: 88}, {<<: *west, value: 0}]
  - name: A curve is not stretched to a head that it does not cover
    working: It ends at 60 m.
    given: {water_readings: [{<<: *reading, head_m: 60.01}]}
    refused: covers heads from 50 to 60 m
  - name: A curve holds at its lowest head
    working: Two units give 80 each at 50 m.
    given: {water_readings: [{<<: *reading, head_m: 50}]}
    expect: [{<<: *east, step: water_limited_mw, value: 160, rule: App3/I.2}]
  - name: A curve holds at its highest head
    working: Two units give 96 each at 60 m.
    given: {water_readings: [{<<: *reading, head_m: 60}]}
    expect: [{<<: *east, step: water_limited_mw, value: 192, rule: App3/I.2}]
  - name: If every unit has a curve, the curves give the turbines' flow
    working: 3 x 400 - 2 x 60 = 1080, and three units pass 200 each.
    given:
      <<: *ordered
      release_orders: [{plant: dam, kind: daily_mean, start: 2015-04-10, end: 2015-04-11, flow_m3_per_s: 400}]
    expect: [{figure: eight_hour_flow_m3_per_s, value: 600, rule: App3/II.2a}]
