calculation: capacity_month
subject: north
period: 2015-03
anchors:
  known: &known {start: 2015-03-18 00:00, end: 2015-03-19 00:00}
  known_outages:
    - &repair {<<: *known, unit: G1, kind: planned, requested_at: 2015-03-02, noticed_at: 2015-03-02}
    - &boiler {<<: *repair, unit: G2, equipment: boiler, reduction_mw: 20}
    - &pump {<<: *repair, unit: G2, equipment: auxiliary, reduction_mw: 5}
    - &early {<<: *known, unit: G2, kind: unplanned, reduction_mw: 40, requested_at: 2015-03-13, noticed_at: 2015-03-13}
    - &late {<<: *early, unit: G3, reduction_mw: 30, requested_at: 2015-03-16 12:00, noticed_at: 2015-03-16 12:00}
    - &intraday {<<: *late, equipment: boiler, reduction_mw: 25, requested_at: 2015-03-17 12:00, noticed_at: null}
    - &derate {<<: *intraday, equipment: auxiliary, reduction_mw: 20, start: 2015-03-18 10:00, requested_at: 2015-03-18 09:00}
  hour: &hour {group: north, start: 2015-03-18 10:00, end: 2015-03-18 11:00}
  derated: &derated {figure: hourly_mw, of: unannounced_derate, at: 2015-03-18 10:00}
  deviated: &deviated {figure: hourly_mw, of: delivery_deviation, at: 2015-03-18 10:00}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - &unit {code: G1, plant: plant, group: north, installed_mw: 200}
    - {<<: *unit, code: G2}
    - {<<: *unit, code: G3}
    - {<<: *unit, code: G4}
    - {<<: *unit, code: G5}
  unit_limits:
    - {unit: G1, limits_mw: 10}
    - {unit: G2, limits_mw: 10}
    - {unit: G3, limits_mw: 10}
    - {unit: G4, limits_mw: 10}
    - {unit: G5, limits_mw: 10}
  scheduled_repairs:
    - &line {unit: G1, first_day: 2015-03-18, last_day: 2015-03-18}
    - {<<: *line, unit: G2, equipment: boiler, reduction_mw: 20}
    - {<<: *line, unit: G2, equipment: auxiliary, reduction_mw: 5}
  cold_reserves: [{<<: *known, unit: G5}]
  outages: [*repair, *boiler, *pump, *early, *late, *intraday, *derate]
scenarios:
  - name: Each missing MW falls in one class
    working: >-
      1000 less 50 of limits is 950. Repairs take 190 + 20 + 5, which leaves 735. The three notices take 40, 30
      and 25, which leaves 640. The running units can give 430 and the reserve 190, so 20 are unannounced.
    given:
      group_outputs: [{<<: *hour, schedule_mw: 420, metered_mw: 420}]
    expect:
      - {<<: *derated, value: 20, rule: 5.6.2/60}
      - {<<: *derated, step: available_mw, value: 950, rule: 5.2.1/21}
      - {<<: *derated, step: agreed_repair_mw, value: 215, rule: 5.3.1/39}
      - {<<: *derated, step: planned_max_mw, value: 735, rule: 5.3.1/38}
      - {<<: *derated, step: max_at_x4_mw, value: 695, rule: 5.4.1/42}
      - {<<: *derated, step: max_at_x2_mw, value: 665, rule: 5.4.1/43}
      - {<<: *derated, step: max_at_n4_mw, value: 640, rule: 5.4.1/46}
      - {<<: *derated, step: actual_max_mw, value: 620, rule: 5.6/56}
      - {<<: *derated, step: outage_mw, value: 20, rule: 5.6.2/a}
      - {<<: *deviated, value: 20, rule: 5.7/64}
      - {figure: hours, of: unit_state_mismatch, value: 0}
  - name: A load above the stated capability shows that there was more
    working: The actual maximum is 440 + 190 = 630, and 640 - 630 = 10.
    given:
      group_outputs: [{<<: *hour, schedule_mw: 440, metered_mw: 440}]
    expect:
      - {<<: *derated, step: actual_max_mw, value: 630, rule: 5.6/56}
      - {<<: *derated, value: 10, rule: 5.6.2/60}
  - name: A tripped unit is not counted again as a derate
    working: G4 counts at its installed 200. The derate is 640 - (430 + 190) = 20, not 210.
    given: &tripped
      outages:
        [*repair, *boiler, *pump, *early, *late, *intraday, *derate,
         {unit: G4, kind: emergency, start: 2015-03-18 10:05, end: 2015-03-18 11:00, requested_at: 2015-03-18 10:10}]
      group_outputs: [{<<: *hour, schedule_mw: 230, metered_mw: 230}]
    expect:
      - {figure: hourly_mw, of: unit_state_mismatch, value: 200, rule: 5.7/65}
      - {figure: hourly_mw, of: unit_state_mismatch, step: wrong_state_mw, value: 200, rule: 5.6.1/58}
      - {<<: *derated, step: actual_max_mw, value: 430}
      - {<<: *derated, value: 20, rule: 5.6.2/60}
  - name: By a setting, a tripped unit counts without its limits
    working: 200 - 10 = 190.
    settings: {wrong_state_size: available}
    given: *tripped
    expect:
      - {figure: hourly_mw, of: unit_state_mismatch, step: wrong_state_mw, value: 190, rule: 5.6.1/58}
  - name: A deviation of exactly 5% does not count
    working: 5% of 1000 is 50, and 420 - 370 is not over it. Only the derate of 20 remains.
    given:
      group_outputs: [{<<: *hour, schedule_mw: 420, metered_mw: 370}]
    expect:
      - {<<: *deviated, step: deviation_counts, value: "false", rule: 5.7/a}
      - {<<: *deviated, value: 20}
  - name: Under-delivery counts in full, and hides a smaller derate
    working: 420 - 369 = 51 is over 50 and over 15. The greater of 51 and 20 is 51.
    given:
      group_outputs: [{<<: *hour, schedule_mw: 420, metered_mw: 369}]
    expect:
      - {<<: *deviated, step: under_delivery_mw, value: 51, rule: 5.7/62}
      - {<<: *deviated, value: 51, rule: 5.7/64}
  - name: Over-delivery is added to a derate
    working: 420 - 360 = 60 too much, and 20 + 60 = 80.
    given:
      group_outputs: [{<<: *hour, schedule_mw: 360, metered_mw: 420}]
    expect:
      - {<<: *deviated, step: over_delivery_mw, value: 60, rule: 5.7/63}
      - {<<: *deviated, value: 80, rule: 5.7/64}
      - {finding: no_output, about: {count: "743"}}
