# Release 0.1.0 imported this file and july.yaml, published capacity_month for July 2015, and made the backup and the bundle.
markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
parties: [{code: charged-twice}, {code: minute-apart}, {code: untouched}, {code: month-end}]
plants:
  - {code: a, owner: charged-twice, kind: hydro}
  - {code: b, owner: minute-apart, kind: hydro}
  - {code: c, owner: untouched, kind: hydro}
  - {code: d, owner: month-end, kind: hydro}
delivery_groups:
  - {code: a-1, plant: a, zone: price-1}
  - {code: b-1, plant: b, zone: price-1}
  - {code: c-1, plant: c, zone: price-1}
  - {code: d-1, plant: d, zone: price-1}
units:
  - {code: a-g1, plant: a, group: a-1, installed_mw: 93}
  - {code: b-g1, plant: b, group: b-1, installed_mw: 93}
  - {code: c-g1, plant: c, group: c-1, installed_mw: 93}
  - {code: d-g1, plant: d, group: d-1, installed_mw: 93}
