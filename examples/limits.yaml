# A plant that declares lower limits than last year's. output.csv proves them.
markets: [{code: volga, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
parties: [{code: river-heat}]
plants: [{code: river-chp, owner: river-heat, kind: thermal}]
delivery_groups: [{code: river-1, plant: river-chp, zone: price-1, attested_ceiling_mw: 490}]
units:
  - {code: river-T1, plant: river-chp, group: river-1, installed_mw: 250, is_block: false}
  - {code: river-T2, plant: river-chp, group: river-1, installed_mw: 250, is_block: false}
baseline_limits: [{group: river-1, month: 2015-06, limits_mw: 60}]
declared_limits: [{group: river-1, month: 2015-06, limits_mw: 40, declared_at: 2015-05-20 12:00}]
