# The plant is sold after 240 of April's 720 hours. The seller loses 72 MW for 10 hours, which is 1 MW of the
# month, and the buyer 180 MW for 20 hours, which is 5 MW.
calculation: capacity_month
subject: south
period: 2015-04
anchors:
  sellers: &sellers {group: south, reduction: late_notice_total, reduction_mw: 72, start: 2015-04-02 00:00, end: 2015-04-02 10:00}
  auction: &auction {group: south, basis: auction, offered_mw: 600, selected_mw: 600}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: seller}, {code: buyer}]
  plants:
    - {code: plant, owner: seller, kind: thermal, valid_to: 2015-04-11}
    - {code: plant, owner: buyer, kind: thermal, valid_from: 2015-04-11}
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [{code: S1, plant: plant, group: south, installed_mw: 600}]
  coefficients: [{reduction: late_notice_total, value: 1, source: invented for this scenario}]
  registered_reductions:
    - *sellers
    - {<<: *sellers, reduction_mw: 180, start: 2015-04-20 00:00, end: 2015-04-20 20:00}
  day_ahead_offers: [{group: south, start: 2015-04-01, end: 2015-05-01, offered_mw: 600}]
  group_outputs: [{group: south, start: 2015-04-01, end: 2015-05-01, schedule_mw: 90, metered_mw: 90}]
  monthly_limits: [{group: south, month: 2015-04, limits_mw: 0}]
  own_uses: [{group: south, month: 2015-04, own_use_mw: 30}]
  capacity_contracts: [*auction]
scenarios:
  - name: Each owner is paid for its own hours, less its own reductions
    working: 570 MW with no reductions are shared as 190 and 380. Less 1 and 5, they add up to the month's 564.
    settings: {sale_split: own_hours}
    expect:
      - {figure: delivered_mw, values: [189, 375]}
      - {figure: mwh, of: late_notice_total, values: [720, 3600]}
      - {figure: sellable_mw, values: [200, 400]}
      - {figure: delivered_mw, at: 2015-04-11, step: month_delivered_mw, value: 564}
      - {finding: sale_split_not_chosen, absent: true}
  - name: What a cap absorbs is shared as the reductions are
    working: min(597, 594) - 30 is 564, against 567 with no reductions. The 3 MW fall as 1 to 5 on 189 and 378.
    settings: {sale_split: own_hours}
    given:
      capacity_contracts: [{<<: *auction, selected_mw: 597}]
    expect:
      - {figure: delivered_mw, values: [188.5, 375.5]}
  - name: An owner whose shortfall passes its share is charged, and the other is not
    working: 600 MW for the seller's 240 hours, weighed by 1.5, are 300 MW, against its share of 190.
    settings: {sale_split: own_hours}
    given:
      coefficients: [{reduction: late_notice_total, value: 1.5, source: invented for this scenario}]
      registered_reductions: [{<<: *sellers, reduction_mw: 600, start: 2015-04-01, end: 2015-04-11}]
    expect:
      - {figure: delivered_mw, values: [-110, 380]}
  - name: A plant in a non-price zone is split in the same way
    working: The balance caps 600 and 594 alike at 540, which is shared as 180 and 360.
    settings: {sale_split: own_hours}
    calculation: capacity_plant_month
    subject: plant
    given:
      delivery_groups: [{code: south, plant: plant, zone: non-price-1}]
      tariff_balances: [{plant: plant, month: 2015-04, balance_mw: 540}]
    expect:
      - {figure: net_mw, values: [199, 395]}
      - {figure: delivered_mw, values: [180, 360]}
  - name: Each owner is told only of its own missing hours
    working: Offers are missing for the seller's last day and the buyer's first two.
    given:
      day_ahead_offers:
        - {group: south, start: 2015-04-01, end: 2015-04-10, offered_mw: 600}
        - {group: south, start: 2015-04-13, end: 2015-05-01, offered_mw: 600}
    expect:
      - {finding: no_offer, at: 2015-04-10, about: {count: "24"}}
      - {finding: no_offer, at: 2015-04-11, about: {count: "48"}}
  - name: The whole month may go to the owner at its start
    working: 600 - 6 - 30.
    settings: {sale_split: owner_at_start}
    expect:
      - {figure: delivered_mw, value: 564}
      - {finding: sale_split_not_chosen, absent: true}
  - name: Until the split is chosen, a work item asks for it
    working: The setting's value has run out, and its default gives the whole month to the seller.
    given:
      setting_values: [{scope: south, name: sale_split, value: own_hours, valid_to: 2015-04-01}]
    expect:
      - {figure: delivered_mw, value: 564}
      - {finding: sale_split_not_chosen}
  - name: A breach is the owner's of its day, and the month's ratios are shown to both
    working: The buyer's breach is 600 MW. Neither had a reactive command.
    settings: {sale_split: own_hours, coefficients: none}
    given:
      command_breaches: [{group: south, warned_at: 2015-04-20 10:00, declared_at: 2015-04-20 10:20}]
      dispatch_schedules: [{group: south, start: 2015-04-20, end: 2015-04-21, schedule_mw: 100}]
    expect: [{figure: ignored_commands_mw, values: [0, 600]}, {figure: reactive_command_ratio, values: [1, 1]}]
  - name: Each owner has its own stretch of unknown hours
    working: With no output the deviation is unknown in all 720.
    settings: {sale_split: owner_at_start}
    given: {group_outputs: []}
    expect: [{figure: hourly_mw, of: delivery_deviation, values: [null, null]}]
