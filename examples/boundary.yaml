# A boundary of two points. Load it after market.yaml: gridledger registry import examples/boundary.yaml
market: ua
parties:
  - {code: river-grid, name: River Grid}
neighbours:
  - {code: river, party: river-grid, we_are: operator, our_code: "000012", their_code: "000057",
     our_name: Lake Grid, total_code: "900", net_code: "9000"}
metering_points:
  # We meter this one, behind a transformer.
  - {code: town, owner: lake-grid, neighbour: river, external_codes: [{system: layout, code: "141"}]}
  # They meter this one, and send its row (2061).
  - {code: mill, owner: river-grid, neighbour: river, metered_by: neighbour, channels: [active_in],
     external_codes: [{system: layout, code: "206"}]}
meters:
  - {code: town-main, point: town, current_ratio: 600/5, voltage_ratio: 110000/100, register_digits: 5}
transformers:
  - {code: town-t1, point: town, rated_mva: 10, no_load_loss_kw: 14, load_loss_kw: 60}
