# Area A has a border point from B, a consumer by the quarter, a producer by the hour, and its two loss points.
calculation: area_energy
subject: A
period: 2024-06-03 10:00..2024-06-03 11:00
anchors:
  read: &read {start: 2024-06-03 10:00, quality: measured}
  april: &april {start: 2023-04-30 23:00, quality: measured}
  own: &own {area: A, resolution: PT15M, supplier: s1, balance_party: b}
  border: &border {area: B, type: exchange, resolution: PT1H}
given:
  markets: [{code: dk, zone: Europe/Copenhagen, rulebooks: [{rulebook: grid_areas}]}]
  parties: [{code: company}]
  grid_areas: [{code: A, grid_company: company}, {code: B}]
  grid_points:
    - {<<: *border, code: in, from_area: B, to_area: A}
    - {<<: *border, code: out, from_area: A, to_area: B}
    - {<<: *own, code: shop, type: consumption, settlement_method: flex}
    - {<<: *own, code: mill, type: production, resolution: PT1H}
    - {<<: *own, code: loss, type: consumption, settlement_method: flex, supplier: s2}
    - {<<: *own, code: correction, type: production}
  loss_points: [{point: loss}, {point: correction}]
scenarios:
  - name: The loss goes to the supplier on the loss point, by its sign
    working: >
      Each quarter has (40 - 8) / 4 = 8 of exchange and 12 / 4 = 3 of production. The shop takes 10 and then 12,
      so the loss is 1 and then -1. The correction point is s1's, whose production becomes 3 + 1.
    given:
      point_readings:
        - {<<: *read, point: in, energy_kwh: 40}
        - {<<: *read, point: out, energy_kwh: 8}
        - {<<: *read, point: mill, energy_kwh: 12}
        - {<<: *read, point: shop, energy_kwh: 10}
        - {<<: *read, point: shop, energy_kwh: 12, start: 2024-06-03 10:15, quality: estimated}
    expect:
      - {figure: exchange_per_neighbor_kwh, of: B, step: unrounded_kwh, values: [8], rule: 2/b}
      - {figure: production_per_es_kwh, step: quarter_kwh, values: [3], rule: 1/b}
      - {figure: flex_consumption_per_es_kwh, of: "s1:b", step: unrounded_kwh, values: [10, 12], rule: 2/a}
      - {figure: grid_loss_kwh, values: [1, -1, 11], rule: "4"}
      - {figure: flex_consumption_per_es_kwh, of: "s2:b", values: [1, 0], rule: 5/a}
      - {figure: production_per_es_kwh, of: "s1:b", values: [3, 4], rule: 5/a}
      - {figure: flex_consumption_per_brp_kwh, of: b, values: [11, 12], rule: 3/b}
      - {figure: total_consumption_kwh, values: [11, 12], rule: 5/b}
      - figure: qualities
        of: flex_consumption_kwh
        values: ["calculated,measured", "calculated,estimated", "calculated,missing"]
        rule: "6"
      - {figure: temporary_flex_consumption_kwh, at: 2024-06-03 10:30, step: energy_kwh, value: 0, rule: 1/c}
  - name: The quarters of an hour add up to it again
    working: A quarter is 0.00075. With the carry they are 0.00075, 0.0005, 0.00025 and 0.001.
    given:
      point_readings: [{<<: *read, point: mill, energy_kwh: 0.003}, {<<: *read, point: out, energy_kwh: 0.003}]
    expect:
      - {figure: temporary_production_kwh, values: [0.001, 0.001, 0, 0.001]}
      - {figure: exchange_per_neighbor_kwh, values: [-0.001, -0.001, 0, -0.001], rule: 3/a}
  - name: A run across 1 May 2023 is in hours before it, and in quarters after
    working: The shop's 1 + 2 and two absent quarters make one hour, which is partly missing and so estimated.
    period: 2023-04-30 23:00..2023-05-01 01:00
    given: &two_quarters
      point_readings:
        - {<<: *april, point: shop, energy_kwh: 1}
        - {<<: *april, point: shop, energy_kwh: 2, start: 2023-04-30 23:15}
        - {<<: *april, point: shop, energy_kwh: 4, start: 2023-05-01 00:15}
    expect:
      - {figure: temporary_flex_consumption_kwh, values: [3, 0, 4, 0, 0]}
      - {figure: temporary_flex_consumption_kwh, step: hour_kwh, values: [3], rule: 1/a}
      - {figure: qualities, of: temporary_flex_consumption_kwh, values: [estimated, missing, measured]}
  - name: By a setting, an hour keeps the quality of each quarter
    working: Two quarters are measured, and two are absent.
    period: 2023-04-30 23:00..2023-05-01 00:00
    given: *two_quarters
    settings: {hourly_quality: of_each_quarter}
    expect: [{figure: qualities, of: temporary_flex_consumption_kwh, value: "measured,missing"}]
  - name: An hourly point's reading at a quarter past is reported
    working: Only the reading at the hour's start counts, and there is none.
    given: {point_readings: [{<<: *read, point: mill, energy_kwh: 5, start: 2024-06-03 10:15}]}
    expect:
      - {finding: reading_off_the_hour, of: mill}
      - {figure: temporary_production_kwh, values: [0, 0, 0, 0]}
  - name: A loss that no point takes is refused
    working: The inflow is all loss, and only a negative one has a point.
    given: {loss_points: [{point: correction}], point_readings: [{<<: *read, point: in, energy_kwh: 4}]}
    refused: needs one loss point for consumption
