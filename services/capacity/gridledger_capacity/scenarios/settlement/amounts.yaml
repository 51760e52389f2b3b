# Late notices take 125.382 MW of 590 all month, and the offer gap 6 x 1.5 = 9. With own use of 25.2555 the group
# delivers 590 - 134.382 - 25.2555 = 430.3625 MW.
calculation: capacity_month
subject: south
period: 2015-04
anchors:
  made_up: &made_up {source: invented for this scenario}
  price: &price {<<: *made_up, asset: south, month: 2015-04, price_per_mw: 150000, seasonal_factor: 0.9, currency: RUB}
  auction: &auction {group: south, basis: auction, offered_mw: 590, selected_mw: 590}
  late: &late {group: south, reduction: late_notice_total, reduction_mw: 125.382, start: 2015-04-01, end: 2015-05-01}
  group: &group {code: south, plant: plant, zone: price-1, attested_ceiling_mw: 590}
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 600}
  offer: &offer {group: south, start: 2015-04-01, end: 2015-05-01, offered_mw: 600}
  output: &output {group: south, start: 2015-04-01, end: 2015-05-01, schedule_mw: 90, metered_mw: 90}
  limit: &limit {group: south, month: 2015-04, limits_mw: 0}
  own_use: &own_use {group: south, month: 2015-04, own_use_mw: 25.2555}
  two_groups: &two_groups
    delivery_groups: [*group, {<<: *group, code: north}]
    units: [*unit, {<<: *unit, code: N1, group: north}]
    day_ahead_offers: [*offer, {<<: *offer, group: north}]
    group_outputs: [*output, {<<: *output, group: north}]
    monthly_limits: [*limit, {<<: *limit, group: north}]
    own_uses: [*own_use, {<<: *own_use, group: north, own_use_mw: 0.5}]
    capacity_contracts: [*auction, {<<: *auction, group: north}]
  sold: &sold
    parties: [{code: owner}, {code: buyer}]
    plants:
      - {code: plant, owner: owner, kind: thermal, valid_to: 2015-04-11}
      - {code: plant, owner: buyer, kind: thermal, valid_from: 2015-04-11}
    own_uses: [{<<: *own_use, own_use_mw: 20}]
    capacity_prices: [{<<: *price, price_per_mw: 1000, seasonal_factor: 1}]
    registered_reductions:
      - {<<: *late, reduction_mw: 72, start: 2015-04-02 00:00, end: 2015-04-02 10:00}
      - {<<: *late, reduction_mw: 180, start: 2015-04-20 00:00, end: 2015-04-20 20:00}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [*group]
  units: [*unit]
  coefficients:
    - {<<: *made_up, reduction: late_notice_total, value: 1}
    - {<<: *made_up, reduction: offer_gap, value: 1.5}
    - {<<: *made_up, reduction: telemetry, value: 0.02}
  registered_reductions: [*late, {<<: *late, reduction: offer_gap, reduction_mw: 6}]
  day_ahead_offers: [*offer]
  group_outputs: [*output]
  monthly_limits: [*limit]
  own_uses: [*own_use]
  capacity_contracts: [*auction]
  capacity_prices: [*price]
scenarios:
  - name: Delivered capacity is paid at the month's price and its seasonal factor
    working: 430.3625 x 150000 x 0.9. With no cap in the way, each class costs its shortfall x 135000.
    expect:
      - {figure: amount, step: exact_amount, value: 58098937.50, rule: capacity/amount}
      - {figure: amount, value: 58098937.50}
      - {figure: price, value: 135000}
      - {figure: currency, value: RUB}
      - {figure: cost, of: late_notice_total, value: 16926570, rule: capacity/cost}
      - {figure: cost, of: offer_gap, value: 1215000}
      - {figure: tax_percent, absent: true}
      - {finding: price_not_used, absent: true}
  - name: An amount is rounded once, and a half goes up
    working: 430.3625 x 2 is 860.725. The factor is 1 unless it is given.
    given:
      capacity_prices: [{<<: *made_up, asset: south, month: 2015-04, price_per_mw: 2, currency: RUB}]
    expect: [{figure: amount, value: 860.73, rule: money/a}]
  - name: An amount bears the rate of tax in force at its start
    working: The rate of 20% starts a day too late.
    given:
      tax_rates:
        - {<<: *made_up, rate_percent: 18, valid_to: 2015-04-02}
        - {<<: *made_up, rate_percent: 20, valid_from: 2015-04-02}
    expect: [{figure: tax_percent, value: 18, rule: money/b}]
  - name: Another month's price gives no amount
    working: April has none.
    given:
      capacity_prices: [{<<: *price, month: 2015-03}]
      tax_rates: [{<<: *made_up, rate_percent: 18}]
    expect:
      - {figure: amount, absent: true}
      - {figure: cost, absent: true}
      - {figure: tax_percent, absent: true}
  - name: Under a cap the costs of the classes do not add up
    working: The net is 455.618 and the cap 460, so either class alone cost 4.382 MW x 135000.
    given:
      capacity_contracts: [{<<: *auction, selected_mw: 460}]
    expect:
      - {figure: cost, of: late_notice_total, value: 591570}
      - {figure: cost, of: offer_gap, value: 591570}
  - name: An unknown quantity has an unknown amount
    working: The month has no own use.
    given: {own_uses: []}
    expect:
      - {figure: amount, value: null}
      - {figure: cost, of: offer_gap, value: null}
      - {figure: estimated_amount, absent: true}
  - name: An estimate of the quantity gives an estimate of the amount
    working: March's own use stands in.
    given: {own_uses: [{<<: *own_use, month: 2015-03}]}
    expect:
      - {figure: amount, value: null}
      - {figure: estimated_amount, value: 58098937.50}
      - {figure: estimated_cost, of: offer_gap, value: 1215000}
  - name: A price with no contract asks for one
    working: Payment is meant, and delivered capacity is not known.
    given: {capacity_contracts: [], coefficients: [], registered_reductions: []}
    expect:
      - {figure: amount, value: null}
      - {finding: no_contract}
  - name: A price zone does not use a plant's price
    working: It settles the group.
    given: {capacity_prices: [{<<: *price, asset: plant}]}
    expect:
      - {figure: amount, absent: true}
      - {finding: price_not_used, about: {priced: plant, settled: south}}
  - name: A non-price zone does not use a group's price
    working: It settles the plant.
    given: {delivery_groups: [{<<: *group, zone: non-price-1}]}
    expect:
      - {figure: amount, absent: true}
      - {finding: price_not_used, about: {priced: south, settled: plant}}
  - name: A non-price zone pays the plant, and a class costs what it took in all its groups
    working: >-
      The nets are 455.618 and 580, so 1035.618 x 135000. Without late notices they are 1171, which the balance caps
      at 1170: 134.382 x 135000.
    calculation: capacity_plant_month
    subject: plant
    given:
      <<: *two_groups
      delivery_groups: [{<<: *group, zone: non-price-1}, {<<: *group, code: north, zone: non-price-1}]
      registered_reductions:
        [*late, {<<: *late, reduction: offer_gap, reduction_mw: 6}, {<<: *late, group: north, reduction_mw: 10}]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 1170}]
      capacity_prices: [{<<: *price, asset: plant}]
    expect:
      - {figure: amount, value: 139808430}
      - {figure: cost, of: late_notice_total, value: 18141570}
  - name: In a price zone a plant adds up its groups' rounded amounts
    working: 430.3625 x 2 rounds to 860.73, and 589.5 x 0.01 to 5.90. Unrounded they would come to 866.62.
    calculation: capacity_plant_month
    subject: plant
    given:
      <<: *two_groups
      capacity_prices:
        - {<<: *price, price_per_mw: 2, seasonal_factor: 1}
        - {<<: *price, asset: north, price_per_mw: 0.01, seasonal_factor: 1}
    expect:
      - {figure: amount, value: 866.63}
      - {figure: currency, value: RUB}
      - {figure: price, absent: true}
  - name: A plant whose groups have one price shows it
    working: (430.3625 + 589.5) x 135000.
    calculation: capacity_plant_month
    subject: plant
    given: {<<: *two_groups, capacity_prices: [*price, {<<: *price, asset: north}]}
    expect:
      - {figure: amount, value: 137681437.50}
      - {figure: price, value: 135000}
  - name: A plant never adds two currencies
    working: One group is priced in roubles, and the other in euros.
    calculation: capacity_plant_month
    subject: plant
    given: {<<: *two_groups, capacity_prices: [*price, {<<: *price, asset: north, currency: EUR}]}
    expect:
      - {figure: amount, absent: true}
      - {finding: groups_priced_apart}
  - name: A plant has no amount while one of its groups has no price
    working: A part of the sum would pass for the whole.
    calculation: capacity_plant_month
    subject: plant
    given: *two_groups
    expect:
      - {figure: amount, absent: true}
      - {finding: groups_priced_apart}
  - name: After a sale each owner has its own amount and costs
    working: >-
      The owners have a third and two thirds of the hours. The data link takes 600 x 0.02 = 12 MW, as 4 and 8. That
      leaves 590 - 12 - 20 = 558, as 186 and 372, less their own late notices of 1 and 5 MW.
    settings: {sale_split: own_hours}
    given: {<<: *sold, telemetry_verdicts: [{group: south, month: 2015-04, ready: no}]}
    expect:
      - {figure: amount, values: [185000, 367000]}
      - {figure: cost, of: late_notice_total, values: [1000, 5000]}
      - {figure: cost, of: telemetry, values: [4000, 8000]}
  - name: After a sale a cap absorbs part of what a class of the whole month cost
    working: >-
      The net is 572, and 578 with no late notices, under a cap of 581: the owners have 185 and 367 as before. With a
      ready data link both pass the cap, and 561 are shared as 187 and 374.
    settings: {sale_split: own_hours}
    given:
      <<: *sold
      telemetry_verdicts: [{group: south, month: 2015-04, ready: no}]
      capacity_contracts: [{<<: *auction, selected_mw: 581}]
    expect: [{figure: cost, of: telemetry, values: [2000, 7000]}]
  - name: Missing the next gate has a cost in money
    working: The gate for the 16th moves 24 hours of 600 MW from late to intraday. 14400 x (1.4 - 1) / 720 = 8 MW, x 135000.
    calculation: capacity_outlook
    now: 2015-04-14 12:00
    given: &tripped
      registered_reductions: []
      coefficients:
        - {<<: *made_up, reduction: late_notice_total, value: 1}
        - {<<: *made_up, reduction: intraday_notice_total, value: 1.4}
        - {<<: *made_up, reduction: unit_state_mismatch, value: 0.1}
        - {<<: *made_up, reduction: delivery_deviation, value: 0}
      outages: [{unit: S1, kind: emergency, start: 2015-04-14 10:20, requested_at: 2015-04-14 10:40}]
    expect:
      - {figure: missed_gate_cost_mw, value: 8}
      - {figure: missed_gate_cost, of: S1, value: 1080000, rule: capacity/cost}
  - name: In a non-price zone the next gate costs what the plant loses
    working: The same 8 MW, at the plant's price.
    calculation: capacity_outlook
    now: 2015-04-14 12:00
    given: &remote
      <<: *tripped
      delivery_groups: [{<<: *group, zone: non-price-1}]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 590}]
      capacity_prices: [{<<: *price, asset: plant}]
    expect: [{figure: missed_gate_cost, value: 1080000}]
  - name: A plant that cannot be settled still has its next gate
    working: It has no tariff balance.
    calculation: capacity_outlook
    now: 2015-04-14 12:00
    given: {<<: *remote, tariff_balances: []}
    expect:
      - {figure: missed_gate_cost_mw, value: 8}
      - {figure: missed_gate_cost, value: null}
