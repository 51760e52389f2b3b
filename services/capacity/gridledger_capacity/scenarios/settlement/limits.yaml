calculation: capacity_month
subject: south
period: 2015-04
anchors:
  group: &group {code: south, plant: plant, zone: price-1, attested_ceiling_mw: 490}
  limits: &limits {group: south, month: 2015-04, limits_mw: 40}
settings: {coefficients: none}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [*group]
  units: [{code: S1, plant: plant, group: south, installed_mw: 500}]
  capacity_contracts: [{group: south, basis: auction, offered_mw: 470, selected_mw: 450}]
  registered_limits: [*limits]
scenarios:
  - name: Limits of 40 MW are 10 beyond the offer and 20 within it
    working: 500 - 40 = 460. 470 - 460 = 10, and 490 - 460 - 10 = 20.
    expect:
      - {figure: monthly_available_mw, value: 460, rule: 5.2.3/a}
      - {figure: limits_beyond_offer_mw, value: 10, rule: 5.2.3/35}
      - {figure: limits_within_offer_mw, value: 20, rule: 5.2.3/36}
  - name: Limits of 60 MW are 30 beyond the offer
    working: 470 - 440 = 30, and 490 - 440 - 30 = 20.
    given:
      registered_limits: [{<<: *limits, limits_mw: 60}]
    expect: [{figure: limits_beyond_offer_mw, value: 30}, {figure: limits_within_offer_mw, value: 20}]
  - name: Uploaded limits of 70 MW override the registry's
    working: 470 - 430 = 40, and 490 - 430 - 40 = 20.
    given:
      monthly_limits: [{<<: *limits, limits_mw: 70}]
    expect: [{figure: limits_beyond_offer_mw, value: 40}, {figure: limits_within_offer_mw, value: 20}]
  - name: Limits above the ceiling cost nothing
    working: 500 - 8 = 492 is more than may be sold.
    given:
      registered_limits: [{<<: *limits, limits_mw: 8}]
    expect: [{figure: limits_beyond_offer_mw, value: 0}, {figure: limits_within_offer_mw, value: 0}]
  - name: A hydro plant's limits are taken from what it may sell
    working: 490 - 40 = 450, and 470 - 450 = 20.
    given:
      plants: [{code: plant, owner: owner, kind: hydro}]
    expect: [{figure: monthly_available_mw, value: 450, rule: 5.2.3/a}, {figure: limits_beyond_offer_mw, value: 20}]
  - name: A group that did not bid has all its limits within the offer
    working: 490 - 460 = 30.
    given:
      capacity_contracts: [{group: south, basis: supply_contract, contract_installed_mw: 500}]
    expect: [{figure: limits_beyond_offer_mw, value: 0}, {figure: limits_within_offer_mw, value: 30}]
  - name: With no registered limits their charge is unknown, and the units' own stand in for the estimate
    working: 60 MW for 20 of 30 days is 40.
    given:
      registered_limits: []
      unit_limits: [{unit: S1, limits_mw: 60, valid_from: 2015-04-11}]
    expect:
      - {figure: monthly_available_mw, value: null}
      - {figure: limits_within_offer_mw, value: null}
      - {finding: limits_not_registered, about: {limits_mw: "40"}}
  - name: Limits are not charged in a non-price zone
    working: Both parts are zero.
    given:
      delivery_groups: [{<<: *group, zone: non-price-1}]
    expect: [{figure: limits_beyond_offer_mw, value: 0, rule: 5.2.3/b}, {figure: limits_within_offer_mw, value: 0, rule: 5.2.3/b}]
