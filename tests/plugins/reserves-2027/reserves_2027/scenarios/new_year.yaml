# At 49.9 Hz the unit owes 12 MW. It gives them for 2,340 s of each hour, which is 65%.
calculation: reserves
subject: PU
period: 2026-12-31 23:00..2027-01-01 01:00
anchors:
  fcr: &fcr {providing_unit: PU, reserve: fcr, up_mw: 24, down_mw: 24}
  two_hours: &two_hours {start: 2026-12-31 23:00, end: 2027-01-01 01:00}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *two_hours, providing_unit: PU, plan_mw: 240, max_mw: 300, min_mw: 150}]
  accepted_products:
    - {<<: *fcr, product: old, start: 2026-12-31 23:00, end: 2027-01-01 00:00}
    - {<<: *fcr, product: new, start: 2027-01-01 00:00, end: 2027-01-01 01:00}
files:
  - format: steps
    options: {unit: G1, start: 2026-12-31 23:00}
    content: "2340 49.9 252 240\n1260 49.9 240 240\n2340 49.9 252 240\n1260 49.9 240 240"
scenarios:
  - name: 65% passes in 2026, and fails and is fined in 2027
    working: 60 <= 65 < 70. The fine is 24 MWh x 100.
    expect:
      - {figure: verdict, values: [provided, not_provided]}
      - {figure: verdict, step: passing_percent, values: [60, 70]}
      - {figure: charge, of: "new:fine", value: 2400, rule: "17"}
  - name: A product that spans midnight is void, and only its hour of 2027 is fined
    working: Rule 8/b voids both hours. The edition of 2022 has no fine.
    given: {accepted_products: [{<<: [*fcr, *two_hours], product: both}]}
    expect:
      - {figure: not_provided_mwh, values: [24, 24]}
      - {figure: fined, at: 2026-12-31 23:00, absent: true}
      - {figure: fined, at: 2027-01-01 00:00, value: "true", rule: "17"}
  - name: January's inspection counts December's hour by December's threshold
    working: One of two cases failed.
    calculation: reserve_inspection
    period: 2027-01
    now: 2027-02-10
    expect: [{figure: cases, value: 2}, {figure: failed_cases, value: 1, rule: 3/5}]
  - name: A market that names the edition of 2022 keeps it
    working: 65% passes in both hours.
    given: {markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves, edition: "2022"}]}]}
    expect: [{figure: verdict, values: [provided, provided], rule: 8/g}, {figure: fined, absent: true}]
