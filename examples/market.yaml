# Two small markets. Load them with: gridledger registry import examples/market.yaml
markets:
  - code: ua
    zone: Europe/Kyiv
    calendar: UA
    start_date: 2024-09-01
    rulebooks: [{rulebook: metering}, {rulebook: reserves}]
  - code: ru
    zone: Europe/Moscow
    calendar: RU
    start_date: 2015-03-01
    rulebooks: [{rulebook: capacity}, {rulebook: nprch}]
parties:
  - {code: lake-grid, market: ua, name: Lake Grid}
  - {code: hill-energy, market: ua, name: Hill Energy}
  - {code: ural-power, market: ru, name: Ural Power}
plants:
  - {code: hill, market: ua, owner: hill-energy, kind: thermal}
  - {code: birch, market: ru, owner: ural-power, kind: thermal}
delivery_groups:
  - {code: birch-1, market: ru, plant: birch, zone: price-1}
units:
  - {code: hill-1, market: ua, plant: hill, installed_mw: 300, droop_percent: 5}
  - {code: birch-g1, market: ru, plant: birch, group: birch-1, installed_mw: 200}
metering_points:
  # A layout's row (2051) is channel 1, active energy in, of the point with the code 205.
  - {code: lake-feeder, market: ua, owner: lake-grid, external_codes: [{system: layout, code: "205"}]}
