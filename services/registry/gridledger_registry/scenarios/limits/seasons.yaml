# Every month of both price zones. The two groups share a plant only to keep the file short.
calculation: plant_limits
subject: plant
working: >-
  The first zone has winter from November to March and summer from May to September. The second has winter from
  October to April and summer from June to August. The months between are the shoulder season.
anchors:
  - &first {figure: season, of: first, rule: 5.2.2/c}
  - &second {figure: season, of: second, rule: 5.2.2/c}
  - &unit {plant: plant, installed_mw: 100, is_block: false, valid_from: 2015-01-01, in_service_since: 2015-01-01}
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: first, plant: plant, zone: price-1}, {code: second, plant: plant, zone: price-2}]
  units: [{<<: *unit, code: T1, group: first}, {<<: *unit, code: T2, group: second}]
scenarios:
  - {name: January's seasons, period: 2015-01, expect: [{<<: *first, value: winter}, {<<: *second, value: winter}]}
  - {name: February's seasons, period: 2015-02, expect: [{<<: *first, value: winter}, {<<: *second, value: winter}]}
  - {name: March's seasons, period: 2015-03, expect: [{<<: *first, value: winter}, {<<: *second, value: winter}]}
  - {name: April's seasons, period: 2015-04, expect: [{<<: *first, value: shoulder}, {<<: *second, value: winter}]}
  - {name: May's seasons, period: 2015-05, expect: [{<<: *first, value: summer}, {<<: *second, value: shoulder}]}
  - {name: June's seasons, period: 2015-06, expect: [{<<: *first, value: summer}, {<<: *second, value: summer}]}
  - {name: July's seasons, period: 2015-07, expect: [{<<: *first, value: summer}, {<<: *second, value: summer}]}
  - {name: August's seasons, period: 2015-08, expect: [{<<: *first, value: summer}, {<<: *second, value: summer}]}
  - {name: September's seasons, period: 2015-09, expect: [{<<: *first, value: summer}, {<<: *second, value: shoulder}]}
  - {name: October's seasons, period: 2015-10, expect: [{<<: *first, value: shoulder}, {<<: *second, value: winter}]}
  - {name: November's seasons, period: 2015-11, expect: [{<<: *first, value: winter}, {<<: *second, value: winter}]}
  - {name: December's seasons, period: 2015-12, expect: [{<<: *first, value: winter}, {<<: *second, value: winter}]}
