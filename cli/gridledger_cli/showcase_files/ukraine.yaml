# The assets begin after the month that the demo has closed, or a correction of it would take them in.
market: ua-sample
parties:
  - {code: lake-grid, name: Lake Grid, legal_name: Sample Lake Grid JSC,
     address: "4 Sample Street, Lutsk", signatory_title: Commercial director,
     external_codes: [{system: edrpou, code: "00000004"}]}
  - {code: hill-grid, name: Hill Grid, legal_name: Sample Hill Grid JSC,
     address: "5 Sample Street, Uzhhorod", signatory_title: Commercial director,
     external_codes: [{system: edrpou, code: "00000005"}]}
  - {code: forest-grid, name: Forest Grid, legal_name: Sample Forest Grid JSC,
     address: "6 Sample Street, Zhytomyr", signatory_title: Commercial director,
     external_codes: [{system: edrpou, code: "00000006"}]}
neighbours:
  - {code: lake, name: Lake Grid, party: lake-grid, we_are: operator, our_code: "000057", their_code: "000058",
     valid_from: $long_ago}
  - {code: hill, name: Hill Grid, party: hill-grid, we_are: operator, our_code: "000057", their_code: "000059",
     valid_from: $long_ago}
  - {code: forest, name: Forest Grid, party: forest-grid, we_are: operator, our_code: "000057", their_code: "000060",
     valid_from: $long_ago}
metering_points:
  - {code: lake-1, name: Lakeside line, owner: river-grid, neighbour: lake, external_codes: [{system: layout, code: "201"}],
     valid_from: $long_ago}
  - {code: lake-2, name: Harbour feeder, owner: river-grid, neighbour: lake, external_codes: [{system: layout, code: "202"}],
     valid_from: $long_ago}
  - {code: hill-1, name: Quarry line, owner: river-grid, neighbour: hill, external_codes: [{system: layout, code: "301"}],
     valid_from: $long_ago}
  - {code: forest-1, name: Sawmill feeder, owner: river-grid, neighbour: forest, external_codes: [{system: layout, code: "401"}],
     valid_from: $long_ago}
meters:
  - {code: lake-1-main, point: lake-1, channels: [active_in], valid_from: $long_ago}
  - {code: lake-2-main, point: lake-2, channels: [active_in], valid_from: $long_ago}
  - {code: hill-1-main, point: hill-1, channels: [active_in], valid_from: $long_ago}
  - {code: forest-1-main, point: forest-1, channels: [active_in], valid_from: $long_ago}
plants:
  - {code: poplar, name: Poplar thermal plant, owner: steppe-energy, kind: thermal, valid_from: $long_ago}
providing_units:
  - {code: poplar-east, name: Poplar East, owner: steppe-energy, valid_from: $long_ago}
  - {code: poplar-west, name: Poplar West, owner: steppe-energy, valid_from: $long_ago}
units:
  - {code: poplar-1, plant: poplar, providing_unit: poplar-east, installed_mw: 300, droop_percent: 5,
     valid_from: $long_ago}
  - {code: poplar-2, plant: poplar, providing_unit: poplar-west, installed_mw: 300, droop_percent: 5,
     valid_from: $long_ago}
certificates:
  - {asset: poplar-1, product: fcr, number: F-17, first_day: $long_ago, last_day: $later}
  - {asset: poplar-2, product: fcr, number: F-18, first_day: $long_ago, last_day: $soon}
