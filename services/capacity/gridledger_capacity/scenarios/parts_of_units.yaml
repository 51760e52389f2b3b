calculation: capacity_ladder
subject: north
period: 2015-07
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 200}]
anchors:
  first: &first {unit: G1, kind: unplanned, equipment: boiler, reduction_mw: 100, start: 2015-07-14, end: 2015-07-16, requested_at: 2015-07-01, noticed_at: 2015-07-01}
  trip: &trip {<<: *first, kind: emergency, start: 2015-07-14 10:20, end: 2015-07-14 15:00, requested_at: 2015-07-14 10:30, noticed_at: 2015-07-14 10:30}
  turbine: &turbine {equipment: steam_turbine}
  wrong: &wrong {figure: mwh, of: unit_state_mismatch}
  derate: &derate {figure: mwh, of: unannounced_derate}
scenarios:
  - name: The last boiler puts the unit in a wrong state
    working: The other is in repair, so the whole 200 MW count in hours 10 to 14.
    given: {outages: [*first, *trip]}
    expect:
      - {figure: unit_state_mismatch_mw, at: 2015-07-14 10:00, step: outage_mw, value: 200, rule: 5.6.1/a}
      - {<<: *wrong, value: 1000}
      - {<<: *derate, value: 0}
      - {figure: hours, of: early_outage_notice, value: 43}
  - name: Once the other is back, it is a derate
    working: 200 MW in hours 10 and 11, and 100 in hours 12 to 14.
    given: {outages: [{<<: *first, end: 2015-07-14 12:00}, *trip]}
    expect: [{<<: *wrong, value: 400}, {<<: *derate, value: 300}]
  - name: A boiler beside another kind of loss is a derate
    working: The other boiler is in work. 100 MW for five hours.
    given: {outages: [{<<: *first, equipment: auxiliary}, *trip]}
    expect: [{<<: *wrong, value: 0}, {<<: *derate, value: 500}]
  - name: So is one of two boilers that takes all that the limits leave
    working: 200 - 120 = 80 MW for five hours.
    given: {unit_limits: [{unit: G1, limits_mw: 120}], outages: [*trip]}
    expect: [{<<: *wrong, value: 0}, {<<: *derate, value: 400}]
  - name: The last gas turbine that is not back when due is a wrong state
    working: It was due at 10:00 and came at 13:00, with the other in repair. 3 x 200.
    given:
      outages:
        - {<<: *first, equipment: gas_turbine, number: A}
        - {<<: *first, equipment: gas_turbine, number: B, end: 2015-07-14 10:00}
      outage_ends: [{unit: G1, equipment: gas_turbine, number: B, outage_start: 2015-07-14, back_at: 2015-07-14 13:00}]
    expect:
      - {<<: *wrong, value: 600}
      - {figure: unit_state_mismatch_mw, at: 2015-07-14 10:00, step: outage_mw, value: 200, rule: 5.6.1/b}
  - name: One turbine of a nuclear block is in a wrong state by itself
    working: 100 MW for five hours. The other turbine's 100 - 10 stay on line.
    given:
      plants: [{code: plant, owner: owner, kind: nuclear}]
      unit_limits: [{unit: G1, limits_mw: 10}]
      outages: [{<<: [*turbine, *trip]}]
    expect:
      - {figure: unit_state_mismatch_mw, at: 2015-07-14 10:00, step: outage_mw, value: 100, rule: 5.6.1/a}
      - {<<: *wrong, value: 500}
      - {<<: *derate, value: 0}
      - {figure: actual_max_mw, at: 2015-07-14 10:00, value: 90}
  - name: The second turbine counts at its own installed capacity
    working: The first keeps its class. The second has 90 MW after the limits, and counts as 100.
    given: {unit_limits: [{unit: G1, limits_mw: 10}], outages: [{<<: [*turbine, *first]}, {<<: [*turbine, *trip]}]}
    expect: [{<<: *wrong, value: 500}, {figure: hours, of: early_outage_notice, value: 48}, {<<: *derate, value: 0}]
  - name: A turbine that trips while the unit is out adds nothing
    working: The operator did not count on it.
    given:
      unit_limits: [{unit: G1, limits_mw: 10}]
      outages: [{<<: *first, equipment: unit, reduction_mw: null}, {<<: [*turbine, *trip]}]
    expect: [{<<: *wrong, value: 0}]
