calculation: capacity_month
subject: south
period: 2015-04
anchors:
  auction: &auction {group: south, basis: auction, offered_mw: 570, selected_mw: 450}
  hydro: &hydro [{code: plant, owner: owner, kind: hydro}]
  remote: &remote {code: south, plant: plant, zone: non-price-1, attested_ceiling_mw: 590}
  always: &always {group: south, reduction: late_notice_total, reduction_mw: 125.382, start: 2014-01-01, end: 2016-01-01}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1, attested_ceiling_mw: 590}]
  units: [&unit {code: S1, plant: plant, group: south, installed_mw: 600}]
  # In every month the net capacity is 590 - 125.382 = 464.618 MW, and own use is 25.
  coefficients: [{reduction: late_notice_total, value: 1, source: invented for this scenario}]
  registered_reductions: [*always]
  day_ahead_offers: [{group: south, start: 2014-01-01, end: 2016-01-01, offered_mw: 600}]
  group_outputs: [&on_schedule {group: south, start: 2014-01-01, end: 2016-01-01, schedule_mw: 90, metered_mw: 90}]
  monthly_limits:
    - {group: south, month: 2014-04, limits_mw: 0}
    - {group: south, month: 2014-12, limits_mw: 0}
    - {group: south, month: 2015-04, limits_mw: 0}
    - {group: south, month: 2015-12, limits_mw: 0}
  own_uses:
    - {group: south, month: 2014-04, own_use_mw: 25}
    - {group: south, month: 2014-12, own_use_mw: 25}
    - {group: south, month: 2015-04, own_use_mw: 25}
    - {group: south, month: 2015-12, own_use_mw: 25}
  tariff_balances: [{plant: plant, month: 2014-04, balance_mw: 440}, {plant: plant, month: 2015-04, balance_mw: 440}]
scenarios:
  - name: From 2015 own use comes off after the auction's cap
    working: min(450, 464.618) - 25.
    given:
      capacity_contracts: [*auction]
    expect:
      - {figure: delivered_mw, value: 425, rule: 8.6.1/83.1}
  - name: In 2014 own use came off before the auction's cap
    working: min(450, 464.618 - 25).
    period: 2014-04
    given:
      capacity_contracts: [*auction]
    expect:
      - {figure: delivered_mw, value: 439.618, rule: 8.6.1/83.0}
  - name: Delivered capacity is never negative
    working: 590 - 580 - 25 is -15.
    given:
      capacity_contracts: [*auction]
      registered_reductions: [{<<: *always, reduction_mw: 580}]
    expect:
      - {figure: delivered_mw, value: 0, rule: 8.6.1/83.1}
  - name: From 2015 a hydro plant's December has no cap
    working: 464.618 - 25.
    period: 2015-12
    given:
      plants: *hydro
      capacity_contracts: [{<<: *auction, selected_installed_mw: 430}]
    expect:
      - {figure: delivered_mw, value: 439.618, rule: 8.6.1/84.1}
  - name: A hydro plant's December 2014 is capped by the installed capacity selected
    working: min(430, 464.618 - 25).
    period: 2014-12
    given:
      plants: *hydro
      capacity_contracts: [{<<: *auction, selected_installed_mw: 430}]
    expect:
      - {figure: delivered_mw, value: 430, rule: 8.6.1/84.0}
  - name: A hydro plant's other months are capped like any other plant's
    working: min(450, 464.618) - 25.
    given:
      plants: *hydro
      capacity_contracts: [{<<: *auction, selected_installed_mw: 430}]
    expect:
      - {figure: delivered_mw, value: 425, rule: 8.6.1/83.1}
  - name: A must-run group from 2015
    working: min(400, 440, 464.618) - 25.
    given:
      capacity_contracts: [{group: south, basis: must_run, must_run_mw: 400}]
    expect:
      - {figure: delivered_mw, value: 375, rule: 8.6.1/85.1}
  - name: A must-run group in 2014
    working: min(400, min(440, 464.618) - 25).
    period: 2014-04
    given:
      capacity_contracts: [{group: south, basis: must_run, must_run_mw: 400}]
    expect:
      - {figure: delivered_mw, value: 400, rule: 8.6.1/85.0}
  - name: The plant's tariff balance caps a must-run group, with a warning if it has others
    working: min(500, 440, 464.618) - 25.
    given:
      capacity_contracts: [{group: south, basis: must_run, must_run_mw: 500}]
      delivery_groups: [{<<: *remote, zone: price-1}, {code: west, plant: plant, zone: price-1}]
      units: [*unit, {<<: *unit, code: W1, group: west, installed_mw: 100}]
    expect:
      - {figure: delivered_mw, value: 415, rule: 8.6.1/85.1}
      - {finding: shared_tariff_balance}
  - name: A supply contract for 380 MW caps at 418
    working: min(1.1 x 380, 464.618 - 25).
    given:
      capacity_contracts: [{group: south, basis: supply_contract, contract_installed_mw: 380}]
    expect:
      - {figure: delivered_mw, value: 418, rule: 8.6.1/86}
      - {figure: delivered_mw, step: contract_cap_mw, value: 418, rule: 8.6.1/a}
  - name: A supply contract for 400 MW does not bind
    working: min(440, 464.618 - 25).
    given:
      capacity_contracts: [{group: south, basis: supply_contract, contract_installed_mw: 400}]
    expect:
      - {figure: delivered_mw, value: 439.618, rule: 8.6.1/86}
  - name: A group that lost the auction delivers nothing
    working: It bid, and is not must-run.
    given:
      capacity_contracts: [{group: south, basis: not_selected, offered_mw: 570}]
    expect:
      - {figure: delivered_mw, value: 0, rule: 8.6.1/c}
  - name: A plant in a non-price zone delivers its net capacity, with no own use
    working: min(600, 464.618).
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [*remote]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 600}]
    expect:
      - {figure: delivered_mw, value: 464.618, rule: 8.6.2/88}
  - name: The tariff balance caps a plant in a non-price zone
    working: min(450, 464.618).
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [*remote]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 450}]
    expect:
      - {figure: delivered_mw, value: 450, rule: 8.6.2/88}
  - name: One group's deficit counts against the rest of its plant
    working: The other group is at 100 - 130 = -30, and 464.618 - 30 = 434.618.
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [{<<: *remote, zone: non-price-1}, {code: west, plant: plant, zone: non-price-1}]
      units: [*unit, {<<: *unit, code: W1, group: west, installed_mw: 100}]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 600}]
      registered_reductions: [*always, {<<: *always, group: west, reduction_mw: 130}]
      group_outputs: [*on_schedule, {<<: *on_schedule, group: west}]
    expect:
      - {figure: delivered_mw, value: 434.618, rule: 8.6.2/88}
  - name: A plant's available capacity is the sum of its groups'
    working: 580 and 100 make 680. From the 10th, a negative limit adds 5.
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [{<<: *remote, zone: non-price-1}, {code: west, plant: plant, zone: non-price-1}]
      units: [{<<: *unit, code: S1, installed_mw: 600}, {<<: *unit, code: W1, group: west, installed_mw: 100}]
      unit_limits: [{unit: S1, limits_mw: 20}, {unit: W1, limits_mw: -5, valid_from: 2015-04-10}]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 600}]
    expect: [{figure: available_mw, of: plant, values: [680, 685], rule: 5.2.1/22}]
  - name: A plant in a price zone adds up its groups
    working: Its one group delivers 425.
    calculation: capacity_plant_month
    subject: plant
    given:
      capacity_contracts: [*auction]
    expect:
      - {figure: delivered_mw, value: 425}
  - name: A plant in a non-price zone needs its tariff balance
    working: Formula 88 has no other cap.
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [*remote]
      tariff_balances: []
    refused: the plant plant has no tariff_balance for 2015-04
  - name: In December 2014 a hydro plant under its cap loses its own use
    working: min(600, 464.618 - 25).
    period: 2014-12
    given: {plants: *hydro, capacity_contracts: [{<<: *auction, selected_installed_mw: 600}]}
    expect: [{figure: delivered_mw, value: 439.618, rule: 8.6.1/84.0}]
  - name: In 2014 a must-run group under its cap loses its own use after the balance
    working: min(500, min(440, 464.618) - 25). The plant has no other group to share the balance.
    period: 2014-04
    given: {capacity_contracts: [{group: south, basis: must_run, must_run_mw: 500}]}
    expect: [{figure: delivered_mw, value: 415, rule: 8.6.1/85.0}, {finding: "shared_tariff_balance", absent: true}]
  - name: A plant in a price zone adds up what its groups delivered
    working: 450 - 25, on coefficients that were given.
    calculation: capacity_plant_month
    subject: plant
    given: {capacity_contracts: [*auction]}
    expect: [{figure: group_delivered_mw, of: south, value: 425}, {figure: illustrative, value: "false"}]
  - name: Limits of all that a group has are no contradiction
    working: 600 is not more than 600.
    settings: {coefficients: none}
    given: {capacity_contracts: [*auction], monthly_limits: [{group: south, month: 2015-04, limits_mw: 600}]}
    expect: [{figure: limits_beyond_offer_mw, value: 570}, {finding: limits_over_installed, absent: true}]
