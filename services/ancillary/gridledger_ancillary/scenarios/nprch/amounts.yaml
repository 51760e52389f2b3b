# A served hour of the 30 MW range pays 30 x 95.5 = 2865. An hour with no data is not served.
calculation: nprch
subject: G1
period: 2024-09-02 10:00..2024-09-02 13:00
anchors:
  price: &price {unit: G1, price_per_mw_hour: 95.5, currency: RUB, source: invented for this scenario}
files: [{format: monitor_steps, options: {unit: G1, start: 2024-09-02 10:00}, content: "7200"}]
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch, edition: "2010"}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.02}]
  certificates: [{asset: G1, product: nprch, number: C1, first_day: 2024-01-01, last_day: 2024-12-31, min_mw: 150, max_mw: 300}]
  nprch_contracts: [{unit: G1, range_mw: 30}]
  placed_ranges: [{unit: G1, start: 2024-08-01, end: 2024-11-01, up_mw: 15, down_mw: 15}]
  nprch_prices: [*price]
scenarios:
  - name: The volume is paid at the contract's price, and an unserved hour costs its own part
    working: Two hours of three are served.
    given: {tax_rates: [{rate_percent: 20, source: invented for this scenario}]}
    expect:
      - {figure: amount, step: exact_amount, value: 5730, rule: nprch/amount}
      - {figure: cost, at: 2024-09-02 12:00, value: 2865}
      - {figure: cost, at: 2024-09-02 10:00, absent: true}
      - {figure: priced_mwh, absent: true}
      - {figure: tax_percent, value: 20, rule: money/b}
  - name: The month is rounded, and not its hours
    working: An hour comes to 0.0045, and two to 0.009.
    given: {nprch_prices: [{<<: *price, price_per_mw_hour: 0.00015}]}
    expect: [{figure: amount, value: 0.01, rule: money/a}]
  - name: Each price of a month has its own line
    working: The first hour has the price at its start, 30 x 95.5. The second has 30 x 100.
    given:
      nprch_prices:
        - {<<: *price, valid_to: 2024-09-02 10:30}
        - {<<: *price, valid_from: 2024-09-02 10:30, price_per_mw_hour: 100}
    expect:
      - {figure: amount, values: [2865, 3000]}
      - {figure: priced_mwh, values: [30, 30]}
      - {figure: amount, at: 2024-09-02 11:00, value: 3000}
      - {figure: cost, value: 3000}
  - name: Served hours with no price have an unknown amount
    working: The price ends after the first hour.
    given: {nprch_prices: [{<<: *price, valid_to: 2024-09-02 11:00}]}
    expect:
      - {figure: amount, values: [2865, null]}
      - {finding: no_price, at: 2024-09-02 11:00}
  - name: Unserved hours need no price
    working: The price ends after the second hour.
    given: {nprch_prices: [{<<: *price, valid_to: 2024-09-02 12:00}]}
    expect:
      - {figure: amount, values: [5730, 0]}
      - {finding: no_price, absent: true}
  - name: A month with no price has no amount
    working: The price starts in October.
    given: {nprch_prices: [{<<: *price, valid_from: 2024-10-01}]}
    expect: [{figure: amount, absent: true}, {figure: cost, absent: true}, {finding: no_price, absent: true}]
