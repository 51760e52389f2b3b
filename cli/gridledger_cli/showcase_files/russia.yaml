# The assets begin after the month that the demo has closed, or a correction of it would take them in.
market: ru-sample
parties:
  - {code: north-generation, name: North Generation, legal_name: Sample North Generation JSC,
     address: "3 Sample Street, Vologda", signatory_title: Commercial director,
     external_codes: [{system: inn, code: "0000000003"}]}
plants:
  - {code: birch, name: Birch thermal plant, owner: north-generation, kind: thermal, valid_from: $long_ago}
delivery_groups:
  - {code: birch-1, name: Birch plant, plant: birch, zone: price-1, valid_from: $long_ago}
units:
  - {code: birch-g1, name: Birch unit 1, plant: birch, group: birch-1, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.02,
     valid_from: $long_ago}
  - {code: birch-g2, name: Birch unit 2, plant: birch, group: birch-1, installed_mw: 300, valid_from: $long_ago}
  - {code: birch-g3, name: Birch unit 3, plant: birch, group: birch-1, installed_mw: 200, ramp_up_mw_per_min: 3,
     valid_from: $long_ago}
certificates:
  - {asset: birch-g1, product: nprch, number: N-204, first_day: $long_ago, last_day: $later, min_mw: 150, max_mw: 300}
