market: ru-sample
units:
  - {code: birch-g3, name: Birch unit 3, plant: birch, group: birch-1, installed_mw: 200, ramp_up_mw_per_min: 4.5,
     valid_from: $long_ago}
