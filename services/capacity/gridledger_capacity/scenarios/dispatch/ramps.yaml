calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300, ramp_up_mw_per_min: 4, ramp_down_mw_per_min: 5}
  notice: &notice {unit: S1, start: 2015-04-15, end: 2015-04-17, up_mw_per_min: 3, down_mw_per_min: 4.7, noticed_at: 2015-04-13 16:30}
  hour: &hour {figure: hourly_mw, of: ramp_deficit, at: 2015-04-15 10:00}
  hours: &hours {figure: hours, of: ramp_deficit}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [*unit]
  ramp_notices: [*notice]
scenarios:
  - name: A slower ramp that is declared exactly at the gate
    working: 60 x (4 - 3) = 60 up, and 60 x (5 - 4.7) = 18 down, for 48 hours.
    expect:
      - {<<: *hour, step: ramp_up_deficit_mw, value: 60, rule: 5.10/69}
      - {<<: *hour, step: ramp_down_deficit_mw, value: 18, rule: 5.10/70}
      - {<<: *hour, value: 78, rule: 5.10/71}
      - {<<: *hours, value: 48}
  - name: A notice a second past the gate counts from the next day
    working: It misses the gate of the 15th, and meets that of the 16th.
    given:
      ramp_notices: [{<<: *notice, noticed_at: 2015-04-13 16:30:01}]
    expect: [{<<: *hours, value: 24}, {<<: *hour, absent: true}]
  - name: A later notice replaces an earlier one, and a faster ramp earns nothing
    working: For the 16th the unit is declared at 6 up and 4.7 down, which leaves 18. 24 x 78 + 24 x 18 = 2304.
    given:
      ramp_notices: [*notice, {<<: *notice, up_mw_per_min: 6, noticed_at: 2015-04-14 09:00}]
    expect: [{figure: mwh, of: ramp_deficit, value: 2304}]
  - name: An attested ramp comes before the registered one
    working: 60 x (3.5 - 3) + 18 = 48.
    given:
      rated_ramps: [{unit: S1, up_mw_per_min: 3.5}]
    expect:
      - {<<: *hour, step: rated_mw_per_min, value: 3.5, rule: 5.10/a}
      - {<<: *hour, value: 48}
  - name: Hours in reserve and in an agreed forced mode are free
    working: 48 - 6 - 12 = 30.
    given:
      cold_reserves: [{unit: S1, start: 2015-04-15 00:00, end: 2015-04-15 06:00}]
      forced_modes: [{unit: S1, start: 2015-04-16 12:00, end: 2015-04-17}]
    expect: [{<<: *hour, step: counted_hours, value: 30, rule: 5.10/b}, {<<: *hours, value: 30}]
  - name: A non-block unit has no ramp deficit
    working: The formulas sum over block units.
    given:
      units: [{<<: *unit, is_block: false}]
    expect: [{<<: *hours, value: 0}]
  - name: A declared ramp needs a rated one
    working: There is nothing to measure it from.
    given:
      units: [{<<: *unit, ramp_up_mw_per_min: null}]
    refused: has no rated ramp_up_mw_per_min
