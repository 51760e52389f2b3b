# 40 MW at 300 a MW pay 12000 an hour. At 200 MW the unit has room for them, and at 300 MW it has none.
calculation: reserves
subject: PU
period: 2024-09-14 10:00..2024-09-14 14:00
anchors:
  first: &first
    {providing_unit: PU, product: A, reserve: mfrr, up_mw: 40, up_price: 300, currency: UAH,
     start: 2024-09-14 10:00, end: 2024-09-14 11:00}
  second: &second {<<: *first, product: B, start: 2024-09-14 11:00, end: 2024-09-14 12:00}
  third: &third {<<: *first, product: C, start: 2024-09-14 12:00, end: 2024-09-14 13:00}
  fourth: &fourth {<<: *first, product: D, start: 2024-09-14 13:00, end: 2024-09-14 14:00}
  last_hour: &last_hour 2024-09-14 13:00..2024-09-14 14:00
  power: &power {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw]}}
  activation: &activation
    {providing_unit: PU, reserve: mfrr, mode: scheduled, change_mw: 30, start: 2024-09-14 11:00, end: 2024-09-14 12:00}
  tax: &tax [{rate_percent: 20, source: invented for this scenario}]
  condenser: &condenser
    {providing_unit: PU, product: K, reserve: synchronous_condenser, price_per_mvarh: 10, currency: UAH,
     start: 2024-09-14 10:00, end: 2024-09-14 12:00}
  reactive: &reactive {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [reactive_mvar]}}
  absorb: &absorb {providing_unit: PU, start: 2024-09-14 10:30, end: 2024-09-14 11:30, reactive_mvar: -50}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{providing_unit: PU, start: 2024-08-01, end: 2024-09-15, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [*first, *second, *third, *fourth]
files: [{<<: *power, content: "10800 200\n3600 300"}]
scenarios:
  - name: A voided product pays nothing, and until the basis is chosen its charge is unknown
    working: The first three hours pay 40 x 300 each. The fourth fails.
    expect:
      - {figure: payment, values: [12000, 12000, 12000, 0]}
      - {figure: payment, of: A, step: exact_amount, value: 12000, rule: "5.19"}
      - {figure: charge, values: [0, 0, 0, null]}
      - {figure: lost_payment, of: mfrr, at: 2024-09-14 13:00, value: 12000}
      - {figure: cost, value: null}
      - {finding: charge_basis_not_chosen, rule: 5.22.1}
  - name: By the window, the factor multiplies the payments since the unit came to the market
    working: 1.5 x 36000. The hour also lost its own 12000.
    settings: {charge_basis: window}
    expect:
      - {figure: charge, of: D, step: case_charge, value: 54000, rule: 5.22.1}
      - {figure: charge, values: [0, 0, 0, 54000]}
      - {figure: cost, of: mfrr, value: 66000}
      - {finding: charge_basis_not_chosen, absent: true}
  - name: By the failed period, it multiplies what that period would have paid
    working: 1.5 x 12000.
    settings: {charge_basis: failed_period}
    expect: [{figure: charge, of: D, value: 18000}, {figure: cost, value: 30000}]
  - name: The window starts after the last activation
    working: The second hour's command was followed, so the window is the third hour. 1.5 x 12000.
    settings: {charge_basis: window}
    given: {balancing_activations: [*activation]}
    files: [{<<: *power, content: "3600 200\n3600 230\n3600 200\n3600 300"}]
    expect:
      - {figure: payment, values: [12000, 12000, 12000, 0]}
      - {figure: charge, of: D, value: 18000}
  - name: An activation takes its whole period out of the window, and another reserve's takes none
    working: mFRR was activated until 10:15, and RR later. 1.5 x 24000.
    settings: {charge_basis: window}
    given:
      balancing_activations:
        - {<<: *activation, start: 2024-09-14 10:00, end: 2024-09-14 10:15, change_mw: 1}
        - {<<: *activation, reserve: rr, change_mw: 1}
    expect: [{figure: charge, of: D, value: 36000}]
  - name: The activation that fails does not start the window
    working: It begins with the fourth hour, and the unit stays at 200 MW. 1.5 x 36000.
    settings: {charge_basis: window}
    given: {balancing_activations: [{<<: *activation, start: 2024-09-14 13:00, end: 2024-09-14 14:00}]}
    files: [{<<: *power, content: 14400 200}]
    expect: [{figure: charge, of: D, value: 54000}]
  - name: An activation that runs on into the failed period leaves an empty window
    working: The period after the third hour is the failure itself.
    settings: {charge_basis: window}
    given: {balancing_activations: [{<<: *activation, start: 2024-09-14 12:00, end: 2024-09-14 14:00}]}
    files: [{<<: *power, content: "7200 200\n3600 230\n3600 200"}]
    expect:
      - {figure: charge, of: D, value: 0}
      - {figure: charge, of: D, step: window_start, value: "2024-09-14T13:00+03:00"}
  - name: The window starts at the previous failure
    working: The second hour has the first in its window, and the fourth has the second and third.
    settings: {charge_basis: window}
    files: [{<<: *power, content: "3600 200\n3600 300\n3600 200\n3600 300"}]
    expect:
      - {figure: charge, values: [0, 18000, 0, 18000]}
      - {figure: charge, of: D, step: window_start, value: "2024-09-14T11:00+03:00"}
  - name: The window reaches back before the run
    working: The run is the fourth hour alone, and the charge is the same.
    period: *last_hour
    settings: {charge_basis: window}
    expect: [{figure: charge, value: 54000}]
  - name: The window holds at most 720 periods
    working: They start at 13:00 on 15 August, so of a product from 12:00 to 14:00 one hour counts. 1.5 x 12000.
    period: *last_hour
    settings: {charge_basis: window}
    given: {accepted_products: [{<<: *first, start: 2024-08-15 12:00, end: 2024-08-15 14:00}, *fourth]}
    files:
      - {format: steps, options: {unit: PU, start: 2024-08-15 12:00, signals: [power_mw]}, content: 7200 200}
      - {<<: *power, content: "10800 200\n3600 300"}
    expect: [{figure: charge, value: 18000}]
  - name: A product that failed before the window pays nothing in it
    working: A failed in its first hour, and was activated in its second. Its third is void too.
    period: *last_hour
    settings: {charge_basis: window}
    given:
      accepted_products: [{<<: *first, end: 2024-09-14 13:00}, *fourth]
      balancing_activations: [*activation]
    files: [{<<: *power, content: "3600 300\n3600 230\n3600 200\n3600 300"}]
    expect: [{figure: charge, value: 0}]
  - name: A quarter-hour's product counts for its own time
    working: 1.5 x (40 x 300 / 4).
    period: *last_hour
    settings: {charge_basis: window}
    given: {accepted_products: [{<<: *third, start: 2024-09-14 12:15, end: 2024-09-14 12:30}, *fourth]}
    expect: [{figure: charge, value: 4500}]
  - name: A buyer's window has none of the seller's payments
    working: The unit was sold at 12:00. 1.5 x 12000.
    period: *last_hour
    settings: {charge_basis: window}
    given:
      parties: [{code: owner}, {code: buyer}]
      providing_units:
        - {code: PU, owner: owner, valid_to: 2024-09-14 12:00}
        - {code: PU, owner: buyer, valid_from: 2024-09-14 12:00}
    expect: [{figure: charge, value: 18000}]
  - name: A buyer that fails in its first period has an empty window
    working: The unit was sold at 13:00.
    period: *last_hour
    settings: {charge_basis: window}
    given:
      parties: [{code: owner}, {code: buyer}]
      providing_units:
        - {code: PU, owner: owner, valid_to: 2024-09-14 13:00}
        - {code: PU, owner: buyer, valid_from: 2024-09-14 13:00}
    expect: [{figure: charge, value: 0}]
  - name: A window that starts after a failed activation names the activation
    working: The second hour ignores its command, so the window is the third. 1.5 x 12000.
    period: *last_hour
    settings: {charge_basis: window}
    given: {balancing_activations: [*activation]}
    expect: [{figure: charge, value: 18000}, {figure: charge, step: change_mw, value: 30}]
  - name: A buyer's window never names the seller's activation
    working: It ended as the unit was sold.
    period: *last_hour
    settings: {charge_basis: window}
    given:
      parties: [{code: owner}, {code: buyer}]
      providing_units:
        - {code: PU, owner: owner, valid_to: 2024-09-14 12:00}
        - {code: PU, owner: buyer, valid_from: 2024-09-14 12:00}
      balancing_activations: [*activation]
    expect: [{figure: charge, value: 18000}, {figure: charge, step: change_mw, absent: true}]
  - name: A sale 720 periods back leaves the window whole
    working: The printed limit is what starts it.
    settings: {charge_basis: window}
    given:
      parties: [{code: owner}, {code: buyer}]
      providing_units:
        - {code: PU, owner: owner, valid_to: 2024-08-15 13:00}
        - {code: PU, owner: buyer, valid_from: 2024-08-15 13:00}
    expect: [{figure: charge, of: D, step: most_window_periods, value: 720}]
  - name: Each thing that a window lacks is reported
    working: The first product has no price, and the second no telemetry.
    settings: {charge_basis: window}
    given: {accepted_products: [{<<: *first, up_price: null}, *second, *third, *fourth]}
    files: [{<<: *power, content: "3600 200\n3600 -\n3600 200\n3600 300"}]
    expect:
      - {finding: charge_window_not_priced, about: {product: A}}
      - {finding: charge_window_undecided, about: {product: B}}
  - name: A period with no verdict leaves its own amounts unknown, and the charges that rest on it
    working: The second hour has no telemetry.
    settings: {charge_basis: window}
    files: [{<<: *power, content: "3600 200\n3600 -\n3600 200\n3600 300"}]
    expect:
      - {figure: payment, values: [12000, null, 12000, 0]}
      - {figure: charge, values: [0, null, 0, null]}
      - {finding: charge_window_undecided, about: {product: B}}
  - name: A window never adds two currencies
    working: The second product is priced in euros.
    settings: {charge_basis: window}
    given: {accepted_products: [*first, {<<: *second, currency: EUR}, *third, *fourth]}
    expect:
      - {figure: charge, of: D, value: null}
      - {finding: charge_window_not_priced, about: {product: B, currency: UAH}}
  - name: Products that fail together share one window
    working: 54000 as 40 MW to 20. The hour lost 12000 and 6000 too.
    settings: {charge_basis: window}
    given: {accepted_products: [*first, *second, *third, *fourth, {<<: *fourth, product: E, up_mw: 20}]}
    expect:
      - {figure: charge, of: D, value: 36000}
      - {figure: charge, of: E, step: products_share, value: 1/3}
      - {figure: charge, of: E, value: 18000}
      - {figure: cost, value: 72000}
  - name: A period's cost never adds two currencies
    working: Each product still has its own charge.
    settings: {charge_basis: failed_period}
    given: {accepted_products: [*fourth, {<<: *fourth, product: E, currency: EUR}]}
    expect: [{figure: cost, absent: true}, {figure: charge, values: [18000, 18000]}]
  - name: Each failed period of a long product is charged, and the first loses the payment
    working: Two of its four hours fail. 2 x 1.5 x 12000, and 48000 are not paid.
    settings: {charge_basis: failed_period}
    given: {accepted_products: [{<<: *first, end: 2024-09-14 14:00}]}
    files: [{<<: *power, content: "7200 200\n7200 300"}]
    expect:
      - {figure: payment, value: 0}
      - {figure: charge, value: 36000}
      - {figure: cost, values: [66000, 18000]}
  - name: A failure is charged in its own run alone
    working: The product is void in the first two hours too, where no case failed.
    period: 2024-09-14 10:00..2024-09-14 12:00
    now: 2024-09-15
    given: {accepted_products: [{<<: *first, end: 2024-09-14 14:00}]}
    expect:
      - {figure: payment, value: 0}
      - {figure: charge, value: 0}
      - {finding: charge_basis_not_chosen, absent: true}
  - name: A symmetric product earns each direction's price, and is rounded once
    working: 40.5 x (300.01 + 100) is 16200.405.
    given:
      accepted_products: [{<<: *first, up_mw: 40.5, down_mw: 40.5, up_price: 300.01, down_price: 100, price_source: Auction 7}]
    expect:
      - {figure: payment, value: 16200.41, rule: money/a}
      - {figure: price, value: 400.01}
      - {figure: price_source, value: Auction 7}
  - name: A symmetric product needs both prices
    working: One price could be for each direction, or for both together.
    given: {accepted_products: [{<<: *first, down_mw: 40}]}
    refused: needs down_price
  - name: A price needs its currency
    working: None is assumed.
    given: {accepted_products: [{<<: *first, currency: null}]}
    refused: needs currency
  - name: With no price there is no amount
    working: The failure then asks for no setting.
    given: {accepted_products: [{<<: *fourth, up_price: null}], tax_rates: *tax}
    expect:
      - {figure: payment, absent: true}
      - {figure: tax_percent, absent: true}
      - {finding: charge_basis_not_chosen, absent: true}
  - name: A payment bears the market's tax, and a charge none
    working: That is the default.
    settings: {charge_basis: window}
    given: {tax_rates: *tax}
    expect:
      - {figure: tax_percent, of: A, value: 20, rule: money/b}
      - {figure: charge_tax_percent, of: D, value: 0, rule: money/b}
  - name: By a setting a charge bears tax too
    working: At the market's rate.
    settings: {charge_basis: window, charge_bears_tax: "true"}
    given: {tax_rates: *tax}
    expect: [{figure: charge_tax_percent, of: D, value: 20}]
  - name: The factor of RR is 1.5
    working: 1.5 x 12000.
    settings: {charge_basis: failed_period}
    given: {accepted_products: [{<<: *fourth, reserve: rr}]}
    expect: [{figure: charge, value: 18000}]
  - name: The factor of aFRR is 2, and central control is its activation
    working: It is under control for part of the second hour, so the window is the third. 2 x 12000.
    settings: {charge_basis: window}
    given:
      accepted_products:
        [{<<: *first, reserve: afrr}, {<<: *second, reserve: afrr}, {<<: *third, reserve: afrr}, {<<: *fourth, reserve: afrr}]
    files:
      - format: steps
        options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw, setpoint_mw, central_control]}
        content: "3600 200 200 0\n1800 200 200 1\n5400 200 200 0\n3600 300 300 0"
    expect: [{figure: charge, values: [0, 0, 0, 24000]}]
  - name: The factor of FCR is 3, and a deviation beyond 0.05 Hz is its activation
    working: The first hour answers 49.9 Hz with 12 MW, so the window is the second and third. 3 x 2 x 20 x 300.
    settings: {charge_basis: window}
    given:
      accepted_products:
        - {<<: *first, reserve: fcr, up_mw: 20, end: 2024-09-14 13:00}
        - {<<: *fourth, reserve: fcr, up_mw: 20}
    files:
      - format: steps
        options: {unit: G1, start: 2024-09-14 10:00}
        content: "3600 49.9 212 200\n7200 50 200 200\n3600 49.9 200 200"
    expect: [{figure: payment, values: [18000, 0]}, {figure: charge, values: [0, 36000]}]
  - name: A condenser is paid for its reactive energy while a command lasts
    working: It absorbs 49 Mvar for three quarters of an hour, and 19 under a later command. (36.75 + 4.75) x 10.
    settings: {condenser_tolerance_mvar: 2}
    given:
      accepted_products: [*condenser]
      condenser_commands: [*absorb, {<<: *absorb, start: 2024-09-14 11:15, reactive_mvar: -20}]
    files: [{<<: *reactive, content: "4500 -49\n2700 -19"}]
    expect:
      - {figure: provided_mvarh, value: 41.5, rule: "5.19"}
      - {figure: payment, value: 415}
      - {figure: charge, value: 0}
  - name: A condenser is charged once what its failed period would have paid
    working: From 11:00 it gives nothing of the 50 Mvar. 1 x 25 x 10, and no basis need be chosen.
    settings: {condenser_tolerance_mvar: 2}
    given: {accepted_products: [*condenser], condenser_commands: [*absorb]}
    files: [{<<: *reactive, content: "3600 -49\n3600 0"}]
    expect:
      - {figure: charge, step: case_charge, value: 250, rule: 5.22.2}
      - {figure: payment, value: 0}
      - {figure: not_provided_mvarh, value: 49.5}
      - {finding: no_reactive_power, absent: true}
  - name: A condenser that holds a voltage and sends no reactive power has an unknown payment
    working: The verdict needs only the voltage.
    settings: {condenser_tolerance_kv: 2}
    given:
      accepted_products: [*condenser]
      condenser_commands: [{<<: *absorb, reactive_mvar: null, voltage_kv: 330}]
    files: [{format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [voltage_kv]}, content: 7200 330}]
    expect:
      - {figure: product_verdict, value: provided}
      - {figure: payment, value: null}
      - {finding: no_reactive_power}
