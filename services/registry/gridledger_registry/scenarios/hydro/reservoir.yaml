calculation: hydro_capacity
subject: dam
period: 2015-04-10
anchors:
  regulating: &regulating {figure: regulating_mw, of: dam}
  flow: &flow {figure: eight_hour_flow_m3_per_s}
  eight: &eight {figure: eight_hour_mw, of: north}
  peak: &peak {figure: peak_mw, of: north}
  notice: &notice {group: north, day: 2015-04-10, eight_hour_mw: 690.6, peak_mw: 109.4, received_at: 2015-04-08 16:30}
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: dam, owner: owner, kind: hydro}]
  delivery_groups: [{code: north, plant: dam, zone: price-1, attested_ceiling_mw: 950}]
  units: [{code: H1, plant: dam, group: north, installed_mw: 1000}]
  unit_limits:
    - {unit: H1, limits_mw: 100, valid_to: 2015-04-10 12:00}
    - {unit: H1, limits_mw: 40, valid_from: 2015-04-10 12:00}
  hydro_ratings: [&rating {plant: dam, loading_minutes: 25, grid_limit_mw: 850, turbine_flow_m3_per_s: 1600}]
  water_readings: [&reading {plant: dam, day: 2015-04-07, head_m: 80}]
  release_orders: [&order {plant: dam, kind: daily_mean, start: 2015-04-10, end: 2015-04-11, flow_m3_per_s: 600}]
  minimum_releases:
    - {plant: dam, set_by: reservoir_rules, flow_m3_per_s: 300}
    - {plant: dam, set_by: authority, flow_m3_per_s: 350}
    - {plant: dam, set_by: owner, flow_m3_per_s: 320}
scenarios:
  - name: A reservoir plant's day
    working: >-
      1000 / 25 = 40 MW a minute, and min(930, 850, 800) = 800. 3 x 600 - 2 x 350 = 1100, and
      0.00981 x 0.8 x 1100 x 80 = 690.624, which leaves 109.376 of peak.
    expect:
      - {figure: run_of_river, value: "false", rule: App3/a}
      - {<<: *regulating, value: 800, rule: App3/3b}
      - {<<: *regulating, step: loading_rate_mw_per_min, value: 40, rule: App3/2}
      - {<<: *regulating, step: daily_available_mw, value: 930, rule: App3/3a}
      - {<<: *flow, value: 1100, rule: App3/II.2a}
      - {<<: *flow, step: minimum_release_m3_per_s, value: 350, rule: App3/II.1}
      - {<<: *eight, step: unit_max_mw, value: 690.624, rule: App3/d}
      - {<<: *eight, value: 690.624, rule: App3/I.3}
      - {<<: *peak, value: 109.376, rule: App3/b}
  - name: The grid can set the regulating capacity
    working: min(930, 850, 1000).
    given: {hydro_ratings: [{<<: *rating, loading_minutes: 20}]}
    expect: [{<<: *regulating, value: 850, rule: App3/3b}]
  - name: So can the available capacity
    working: min(930, 1000), with no grid limit.
    given: {hydro_ratings: [{<<: *rating, loading_minutes: 20, grid_limit_mw: null}]}
    expect: [{<<: *regulating, value: 930, rule: App3/3b}]
  - name: The norm loading time must be known
    working: It comes from another document.
    given: {hydro_ratings: []}
    refused: no loading_minutes
  - name: With no head for three days before, both capacities are zero
    working: The reading is of two days before. Regulating capacity does not depend on it.
    given: {water_readings: [{<<: *reading, day: 2015-04-08}]}
    expect:
      - {<<: *eight, value: 0, rule: App3/e}
      - {<<: *peak, value: 0, rule: App3/e}
      - {<<: *regulating, value: 800}
      - {finding: hydro_data_missing, about: {lacking: the head of 2015-04-07}, rule: App3/e}
  - name: Head and flow are rounded before use
    working: 79.995 is 80.00, and 600.04 is 600.0.
    given:
      water_readings: [{<<: *reading, head_m: 79.995}]
      release_orders: [{<<: *order, flow_m3_per_s: 600.04}]
    expect:
      - {<<: *eight, step: head_m, value: 80, rule: App3/f}
      - {<<: *eight, step: flow_m3_per_s, value: 600, rule: App3/f}
      - {<<: *eight, value: 690.624}
  - name: A period's mean overrides the day's, and a range gives its top
    working: 3 x 500 - 700 = 800.
    given:
      release_orders:
        - *order
        - {plant: dam, kind: period_mean, start: 2015-04-01, end: 2015-05-01, flow_m3_per_s: 450, up_to_m3_per_s: 500}
    expect:
      - {<<: *flow, step: mean_release_m3_per_s, value: 500, rule: App3/II.2b}
      - {<<: *flow, value: 800}
  - name: Orders within the day are weighted by time
    working: (7 x 400 + 17 x 700) / 24 = 612.5.
    given:
      release_orders:
        - &night {<<: *order, kind: intraday, end: 2015-04-10 07:00, flow_m3_per_s: 400}
        - {<<: *order, kind: intraday, start: 2015-04-10 07:00, flow_m3_per_s: 700}
    expect: [{<<: *flow, step: mean_release_m3_per_s, value: 612.5, rule: App3/II.2b}]
  - name: Orders that leave part of the day open give no flow
    working: The mean cannot be determined.
    given: {release_orders: [*night]}
    expect: [{<<: *eight, value: 0, rule: App3/e}, {<<: *peak, value: 0, rule: App3/e}]
  - name: Orders of one kind must not overlap
    working: Two means are set for the day.
    given: {release_orders: [*order, {<<: *order, start: 2015-04-09}]}
    refused: overlap
  - name: The turbines cap the mean release and the eight-hour flow
    working: 2000 is taken as 1600, and so is 3 x 1600 - 700. That gives 1004.544, above the regulating 800.
    given: {release_orders: [{<<: *order, flow_m3_per_s: 2000}]}
    expect:
      - {<<: *flow, step: mean_release_m3_per_s, value: 1600, rule: App3/II.2b}
      - {<<: *flow, value: 1600, rule: App3/II.2a}
      - {<<: *eight, step: water_limited_mw, value: 1004.544}
      - {<<: *eight, value: 800, rule: App3/I.3}
      - {<<: *peak, value: 0, rule: App3/b}
  - name: A flood's minimum above the turbines' flow leaves them full
    working: They pass their 1500 at this head all day, and the rest is spilled.
    given:
      water_readings: [{<<: *reading, turbine_flow_m3_per_s: 1500}]
      release_orders: [{<<: *order, flow_m3_per_s: 4000}]
      minimum_releases: [{plant: dam, set_by: authority, flow_m3_per_s: 3000}]
    expect: [{<<: *flow, value: 1500}]
  - name: A minimum above the mean is refused
    working: 350 cannot be kept with a mean of 349.9.
    given: &contradicted {release_orders: [{<<: *order, flow_m3_per_s: 349.9}]}
    refused: is above the mean
  - name: By a setting it leaves the flow undetermined
    working: Both capacities are then zero.
    given: *contradicted
    settings: {minimum_above_mean_release: no_flow}
    expect: [{<<: *eight, value: 0, rule: App3/e}]
  - name: With no order and no curve, the turbines' whole flow counts
    working: 0.00981 x 0.8 x 1600 x 80.
    given: {release_orders: []}
    expect: [{<<: *eight, step: unit_max_mw, value: 1004.544, rule: App3/d}]
  - name: A run-of-river plant has the flow of three days before, and no peak
    working: 0.00981 x 0.8 x 500 x 20 = 78.48. The authority's order plays no part.
    given:
      plants: &river [{code: dam, owner: owner, kind: hydro, run_of_river: true}]
      water_readings: [{<<: *reading, head_m: 20, flow_m3_per_s: 500}]
      hydro_ratings: []
    expect:
      - {figure: run_of_river, value: "true", rule: App3/a}
      - {figure: regulating_mw, absent: true}
      - {<<: *flow, value: 500, rule: App3/III}
      - {<<: *eight, value: 78.48, rule: App3/III}
      - {<<: *peak, value: 0, rule: App3/b}
  - name: With no flow it has nothing
    working: Only the head is reported.
    given: {plants: *river}
    expect: [{<<: *eight, value: 0, rule: App3/e}]
  - name: A notice at 16:30 two days before is in time
    working: It agrees with 690.624 and 109.376 to the one decimal that it gives.
    given: {hydro_notices: [*notice]}
    expect:
      - {figure: notice_in_time, value: "true", rule: App3/c}
      - {finding: hydro_notice_differs, absent: true}
  - name: A second later it is late
    working: The gate is in Moscow time, whatever the market's clock.
    given:
      markets: [{code: ru, zone: Asia/Irkutsk, rulebooks: [{rulebook: capacity}]}]
      hydro_notices: [{<<: *notice, received_at: "2015-04-08T16:30:01+03:00"}]
    expect:
      - {figure: notice_in_time, value: "false", rule: App3/c}
      - {finding: hydro_notice_late, about: {due_at: "2015-04-08T16:30:00+03:00"}, rule: App3/c}
  - name: A notice that departs from the method is reported
    working: 700 is not 690.624.
    given: {hydro_notices: [{<<: *notice, eight_hour_mw: 700}]}
    expect: [{finding: hydro_notice_differs, about: {eight_hour_mw: "690.624"}, rule: App3/c}]
  - name: A minimum equal to the mean leaves no flow to move into the eight hours
    working: 3 x 350 - 2 x 350. The order's range has 350 at both ends.
    given: {release_orders: [{<<: *order, flow_m3_per_s: 350, up_to_m3_per_s: 350}]}
    expect: [{<<: *flow, value: 350, rule: App3/II.2a}]
  - name: A unit whose water gives exactly its rating is not cut to it
    working: 0.00981 x 0.8 x 500 x 20 = 78.48, so the formula alone is the reason.
    given:
      plants: *river
      units: [{code: H1, plant: dam, group: north, installed_mw: 78.48}]
      unit_limits: []
      water_readings: [{<<: *reading, head_m: 20, flow_m3_per_s: 500}]
      hydro_ratings: []
      unit_flows: [{unit: H1, day: 2015-04-10, flow_m3_per_s: 500}]
    expect:
      - {<<: *eight, step: unit_max_mw, value: 78.48, rule: App3/d}
      - {<<: *eight, step: installed_mw, absent: true}
