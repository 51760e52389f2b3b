# The assets that the formats' templates and the fuzzer's own samples name. They are added to examples/.
plants:
  - {code: north-plant, market: ru, owner: ural-power, kind: thermal}
delivery_groups:
  - {code: north, market: ru, plant: north-plant, zone: price-1}
providing_units:
  - {code: pool-1, market: ru, owner: ural-power}
units:
  - {code: unit-1, market: ru, plant: north-plant, group: north, providing_unit: pool-1, installed_mw: 300, droop_percent: 5}
metering_points:
  - {code: feeder-1, market: ru, owner: ural-power}
  - {code: north-feeder, market: ru, owner: ural-power, external_codes: [{system: layout, code: "741"}]}
meters:
  - {code: main-1, market: ua, point: lake-feeder}
