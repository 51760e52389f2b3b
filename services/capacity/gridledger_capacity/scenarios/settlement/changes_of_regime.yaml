calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300}
  group: &group {code: south, plant: plant, zone: price-1}
  plant: &plant {code: plant, owner: owner, kind: thermal}
  before: &before {valid_to: 2015-04-11}
  after: &after {valid_from: 2015-04-11}
  k: &k {source: invented for this scenario}
  joins_price_zone: &joins_price_zone
    - {<<: *group, zone: non-price-1, valid_to: 2015-04-02}
    - {<<: *group, valid_from: 2015-04-02}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [*plant]
  delivery_groups: [*group]
  units: [*unit]
  capacity_contracts: [{group: south, basis: auction, offered_mw: 300, selected_mw: 300}]
  own_uses: [{group: south, month: 2015-04, own_use_mw: 10}]
  registered_limits: [{group: south, month: 2015-04, limits_mw: 0}]
  day_ahead_offers: [{group: south, start: 2015-04-01, end: 2015-05-01, offered_mw: 270}]
  group_outputs: [{group: south, start: 2015-04-01, end: 2015-05-01, schedule_mw: 180, metered_mw: 180}]
  coefficients: [{<<: *k, reduction: offer_gap, value: 1.5}]
scenarios:
  - name: A group that joins a price zone on the 2nd is refused
    working: By its first record no offer is due, and by its last it is settled under the auction. Neither is the month.
    given: {delivery_groups: *joins_price_zone}
    refused: zone of south changes from non-price-1 to price-1 at 2015-04-02
  - name: So is its ladder
    working: The gates and the offer gap go by the zone.
    calculation: capacity_ladder
    given: {delivery_groups: *joins_price_zone}
    refused: zone of south changes
  - name: And so is its plant
    working: The plant is settled as a whole only outside the price zones.
    calculation: capacity_plant_month
    subject: plant
    given: {delivery_groups: *joins_price_zone}
    refused: zone of south changes
  - name: A group that joins on the 1st has a price zone's month
    working: 30 of 300 MW are not offered in every hour, and 30 x 1.5 = 45. 300 - 45 - 10 = 245.
    given:
      delivery_groups: [{<<: *group, zone: non-price-1, valid_to: 2015-04-01}, {<<: *group, valid_from: 2015-04-01}]
    expect: [{figure: delivered_mw, value: 245}]
  - name: A plant that changes its kind in mid-month is refused
    working: A hydro plant owes no offers, and a thermal one does.
    given: {plants: [{<<: [*plant, *before], kind: hydro}, {<<: [*plant, *after]}]}
    refused: kind of plant changes from hydro to thermal at 2015-04-11
  - name: A group that moves to another plant in mid-month is refused
    working: Each plant's month would take in the whole group.
    given:
      plants: [*plant, {<<: *plant, code: other}]
      delivery_groups: [{<<: [*group, *before]}, {<<: [*group, *after], plant: other}]
      units: [{<<: [*unit, *before]}, {<<: [*unit, *after], plant: other}]
    refused: plant of south changes from plant to other
  - name: A unit that stops being a block unit in mid-month is refused
    working: Only block units have a minimum that is charged.
    given: {units: [{<<: [*unit, *before]}, {<<: [*unit, *after], is_block: false}]}
    refused: is_block of S1 changes from true to false
  - name: A ceiling that changes in mid-month counts for its own days
    working: 10 days at 240 and 20 at the installed 300, which is under 330, make 280. 280 - 45 - 10 = 225.
    given:
      delivery_groups:
        - {<<: [*group, *before], attested_ceiling_mw: 240}
        - {<<: [*group, *after], attested_ceiling_mw: 330}
    expect: [{figure: sellable_mw, value: 280}, {figure: delivered_mw, value: 225}]
  - name: A unit that is not ready, and moves to another group, is charged here for its days here
    working: It is in the group for 10 days of 30, so 90 / 3 = 30 MW are not ready, as 30 MW of it may be sold.
    given:
      delivery_groups: [*group, {<<: *group, code: north}]
      units:
        - *unit
        - {<<: [*unit, *before], code: S2, installed_mw: 90, turbine_type: R}
        - {<<: [*unit, *after], code: S2, installed_mw: 90, turbine_type: R, group: north}
    settings: {coefficients: none}
    expect: [{figure: primary_control_not_ready_mw, value: 30}, {figure: sellable_mw, value: 330}]
  - name: A coefficient that changes in mid-month is refused if its class occurs
    working: Formula 81 has one coefficient for the month's mean.
    given:
      coefficients:
        - {<<: [*k, *before], reduction: offer_gap, value: 1.5}
        - {<<: [*k, *after], reduction: offer_gap, value: 2}
    refused: the coefficient of offer_gap changes at 2015-04-11
  - name: It does not matter if its class does not occur
    working: No start was slow, so the month is 300 - 45 - 10 = 245.
    given:
      coefficients:
        - {<<: *k, reduction: offer_gap, value: 1.5}
        - {<<: [*k, *before], reduction: slow_start_agreed, value: 1.5}
        - {<<: [*k, *after], reduction: slow_start_agreed, value: 2}
    expect: [{figure: delivered_mw, value: 245}]
  - name: A hydro plant that becomes ready for automatic control in mid-month is refused
    working: Its ratio is 0 by its first standing and 1 by its last.
    given:
      plants: [{<<: *plant, kind: hydro}]
      secondary_standings: [{<<: *before, plant: plant, automatic_ready: false}]
    refused: the secondary_standing of plant changes at 2015-04-11
  - name: A standing that changes nothing in the ratios may start in mid-month
    working: The plant is ready throughout, and was not called on.
    given:
      plants: [{<<: *plant, kind: hydro}]
      secondary_standings: [{<<: *after, plant: plant, design_head_m: 40}]
    expect: [{figure: automatic_secondary_ratio, value: 1}]
  - name: Earlier repairs are counted by the gates of the zone that the group was in
    working: >-
      The repair of 18 March was noticed on the 16th at 20:00 Moscow time. That met the Far East's gate, X-1 at
      10:00 Khabarovsk time, and would have missed X-2 in a price zone. Its 24 hours count, so the repair of
      April begins with hour 25.
    calculation: capacity_ladder
    given:
      delivery_groups: [{<<: *group, zone: non-price-2, valid_to: 2015-04-01}, {<<: *group, valid_from: 2015-04-01}]
      scheduled_repairs:
        - {unit: S1, first_day: 2015-03-18, last_day: 2015-03-18}
        - {unit: S1, first_day: 2015-04-15, last_day: 2015-04-15}
      outages:
        - {unit: S1, kind: planned, start: 2015-03-18, end: 2015-03-19, requested_at: 2015-03-02, noticed_at: 2015-03-16 20:00}
        - {unit: S1, kind: planned, start: 2015-04-15, end: 2015-04-16, requested_at: 2015-03-02, noticed_at: 2015-03-02}
    expect: [{figure: long_repair_year_mw, at: 2015-04-15, step: repair_so_far_hours, value: 25}]
  - name: A unit that is commissioned on the last day is not ready for that day
    working: 90 / 30 = 3 MW, as 3 MW of it may be sold.
    given: &last_day
      units: [*unit, {<<: *unit, code: S2, installed_mw: 90, valid_from: 2015-04-30}]
      primary_control_entries: [{unit: S2, at: 2015-04-30, entry: commissioned}]
    settings: {coefficients: none}
    expect: [{figure: primary_control_not_ready_mw, value: 3, rule: 2.4/c}]
  - name: By a setting, it counts in full
    working: The clause sums installed capacity at the month's end.
    given: *last_day
    settings: {coefficients: none, primary_control_part_month: whole_month}
    expect: [{figure: primary_control_not_ready_mw, value: 90, rule: 2.4/c}]
