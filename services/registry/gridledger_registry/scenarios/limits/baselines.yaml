calculation: plant_limits
subject: plant
period: 2015-07
anchors:
  last_year: &last_year {group: north, month: 2014-07, limits_mw: 60}
  proof: &proof {group: north, month: 2015-05, limits_mw: 45, proved_baseline_mw: 45}
  baseline: &baseline {figure: baseline_limits_mw, of: north}
  registered: &registered {figure: registered_limits_mw, of: north}
  T1: &T1 {code: T1, plant: plant, group: north, installed_mw: 300, is_block: false}
  T2: &T2 {code: T2, plant: plant, group: north, installed_mw: 200, is_block: false}
  new: &new {code: T3, plant: plant, group: north, installed_mw: 100, is_block: false, valid_from: 2015-05-01}
  zone_2: &zone_2 [{code: north, plant: plant, zone: price-2}]
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units: [*T1, *T2]
  registered_limits: [*last_year]
  unit_limits: [{unit: T1, limits_mw: 25}, {unit: T2, limits_mw: 15}]
scenarios:
  - name: A proof in May is the baseline in July
    working: Both are summer months in the first zone. The declared 40 are unproved, so July gets 45, not 60.
    given: {registered_limits: [*last_year, *proof]}
    expect:
      - {<<: *baseline, value: 45, rule: 5.2.2/a}
      - {figure: season, of: north, value: summer, rule: 5.2.2/c}
      - {<<: *registered, value: 45}
  - name: In the second zone May is in another season
    working: Its summer runs from June to August.
    given: {registered_limits: [*last_year, *proof], delivery_groups: *zone_2}
    expect: [{<<: *baseline, value: 60}]
  - name: April is a shoulder month in the first zone
    working: The shoulder season is April and October.
    period: 2015-04
    given: {baseline_limits: [{group: north, month: 2015-04, limits_mw: 10}]}
    expect: [{figure: season, of: north, value: shoulder, rule: 5.2.2/c}]
  - name: April is winter in the second zone, and takes October's proof
    working: Its winter is January to April and October to December.
    period: 2015-04
    given: {delivery_groups: *zone_2, registered_limits: [{<<: *proof, month: 2014-10}]}
    expect:
      - {figure: season, of: north, value: winter, rule: 5.2.2/c}
      - {<<: *baseline, value: 45, rule: 5.2.2/a}
  - name: The latest proof of the season counts
    working: June's 42 follow May's 45.
    given: {registered_limits: [*last_year, *proof, {<<: *proof, month: 2015-06, proved_baseline_mw: 42}]}
    expect: [{<<: *baseline, value: 42, rule: 5.2.2/a}]
  - name: A proof does not reach back to the season's earlier months
    working: August's proof leaves the July before it at 60.
    given: {registered_limits: [*last_year, {<<: *proof, month: 2015-08}]}
    expect: [{<<: *baseline, value: 60}]
  - name: It reaches them the next year
    working: August 2014 proved 45, so July 2015 does not go by July 2014.
    given: {registered_limits: [*last_year, {<<: *proof, month: 2014-08}]}
    expect: [{<<: *baseline, value: 45, rule: 5.2.2/a}]
  - name: An opening baseline stands for a year that the register lacks
    working: The units enter the register in 2015, which is not growth.
    given:
      units: [{<<: *T1, valid_from: 2015-01-01}, {<<: *T2, valid_from: 2015-01-01}]
      registered_limits: []
      baseline_limits: [{group: north, month: 2015-07, limits_mw: 55}]
    expect: [{<<: *registered, value: 55, rule: 5.2.2/25.1}]
  - name: A missing baseline is not taken as zero
    working: Nothing is known of July 2014.
    given: {registered_limits: []}
    refused: north has no baseline for 2015-07
  - name: A new non-block unit adds all its capacity to the baseline
    working: 60 + 100.
    given: &grown {units: [*T1, *T2, *new]}
    expect: [{<<: *baseline, value: 160, rule: 5.2.2/g}, {<<: *registered, value: 160}]
  - name: A modernised non-block unit adds its gain
    working: 60 + (220 - 200).
    given: {units: [*T1, {<<: *T2, valid_to: 2015-01-01}, {<<: *T2, valid_from: 2015-01-01, installed_mw: 220}]}
    expect: [{<<: *baseline, value: 80, rule: 5.2.2/g}]
  - name: A new block unit adds the limits found at its attestation
    working: 60 + 7.
    given:
      units: [*T1, *T2, {<<: *new, is_block: true}]
      commissioning_limits: [{unit: T3, month: 2015-05, limits_mw: 7}]
    expect: [{<<: *baseline, value: 67, rule: 5.2.2/g}]
  - name: An attestation on record gives them
    working: 60 + 9.
    given:
      units: [*T1, *T2, {<<: *new, is_block: true}]
      attested_values: [{asset: T3, attestation: a1, parameter: limits_mw, value: 9, first_day: 2015-05-01, run: r1}]
    expect: [{<<: *baseline, value: 69, rule: 5.2.2/g}]
  - name: A new block unit's limits are not guessed
    working: None are on record.
    given: {units: [*T1, *T2, {<<: *new, is_block: true}]}
    refused: commissioning_limits
  - name: A new plant starts from nothing
    working: 0 + 100.
    given: {units: [{<<: *new, in_service_since: 2015-05-01}], registered_limits: [], unit_limits: []}
    expect: [{<<: *baseline, value: 100, rule: 5.2.2/g}]
  - name: After growth a test makes the declared limits stand
    working: 600 - 40 = 560 is held for 8 hours.
    given: {<<: *grown, limit_tests: [{plant: plant, start: 2015-07-06 08:00, end: 2015-07-06 16:00}]}
    files: [{format: stretches, content: north 2015-07-06T08:00 8h 560}]
    expect:
      - {<<: *registered, value: 40, rule: 5.2.2/e}
      - {figure: proved_baseline_mw, of: north, value: 40, rule: 5.2.2/f}
  - name: An attestation test counts in the month of attestation
    working: The test of June is for a unit that is attested from July.
    given:
      units: [*T1, *T2, {<<: *new, valid_from: 2015-07-01}]
      limit_tests: &attesting [{plant: plant, start: 2015-06-10 08:00, end: 2015-06-10 16:00, attested_from: 2015-07}]
    files: &june [{format: stretches, content: north 2015-06-10T08:00 8h 560}]
    expect: [{<<: *registered, value: 40, rule: 5.2.2/e}]
  - name: It does not count in the month in which it was held
    working: June keeps its baseline of 58.
    period: 2015-06
    given: {limit_tests: *attesting, baseline_limits: [{group: north, month: 2015-06, limits_mw: 58}]}
    files: *june
    expect: [{<<: *registered, value: 58, rule: 5.2.2/25.1}]
  - name: A proof made after growth is the season's baseline
    working: T3 was there in May, so July gets 45 and not 160.
    given: {<<: *grown, registered_limits: [*last_year, *proof]}
    expect: [{<<: *baseline, value: 45, rule: 5.2.2/f}]
  - name: A proof made before growth is not
    working: T3 came in June, so July gets 60 + 100.
    given: {units: [*T1, *T2, {<<: *new, valid_from: 2015-06-01}], registered_limits: [*last_year, *proof]}
    expect: [{<<: *baseline, value: 160, rule: 5.2.2/g}]
  - name: A retired unit takes its limits with it
    working: 60 - 15.
    given: &retired
      units: [*T1, {<<: *T2, valid_to: 2015-01-01}]
      unit_limits: [{unit: T1, limits_mw: 25}, {unit: T2, limits_mw: 15, valid_to: 2015-01-01}]
    expect: [{<<: *baseline, value: 45, rule: 5.2.2/h}]
  - name: Its part of the registered limits goes before its own
    working: 60 - 24.
    given: {<<: *retired, unit_limit_shares: [{unit: T2, month: 2014-07, limits_mw: 24}]}
    expect: [{<<: *baseline, value: 36, rule: 5.2.2/h}]
  - name: A de-rating comes off the baseline
    working: 60 - (200 - 188).
    given: {units: [*T1, {<<: *T2, valid_to: 2015-01-01}, {<<: *T2, valid_from: 2015-01-01, installed_mw: 188}]}
    expect: [{<<: *baseline, value: 48, rule: 5.2.2/h}]
  - name: A unit that moves to a new group takes its limits there
    working: 60 - 15 stay, and the plant's 60 are unchanged.
    given:
      delivery_groups: [{code: north, plant: plant, zone: price-1}, {code: south, plant: plant, zone: price-1}]
      units: [*T1, {<<: *T2, valid_to: 2015-01-01}, {<<: *T2, valid_from: 2015-01-01, group: south}]
    expect: [{<<: *baseline, value: 45}, {<<: *baseline, of: south, value: 15}]
  - name: A retired unit's part of the limits is not taken as zero
    working: The group had 60, and nothing says which unit they fell on.
    given: {<<: *retired, unit_limits: []}
    refused: fell on T2 in 2014-07 is not known
  - name: A group's only unit takes all its limits to another group
    working: The equipment is unchanged, so the plant's baseline is still last year's 60.
    given:
      delivery_groups: &regrouped [{code: north, plant: plant, zone: price-1}, {code: south, plant: plant, zone: price-1}]
      units: [&T1_before {<<: *T1, valid_to: 2015-01-01}, &T1_moved {<<: *T1, valid_from: 2015-01-01, group: south}]
      unit_limits: []
    expect: [{<<: *baseline, of: south, value: 60}, {<<: *baseline, of: plant, value: 60}]
  - name: Limits are not lost with a group that is dissolved
    working: The units' own 25 + 15 would leave 20 of the plant's 60 with no group.
    given: &dissolved
      delivery_groups: *regrouped
      units: [*T1_before, *T1_moved, {<<: *T2, valid_to: 2015-01-01}, {<<: *T2, valid_from: 2015-01-01, group: south}]
    refused: fell on T1 in 2014-07 is not known
  - name: The units' parts carry a dissolved group's limits over
    working: 45 are entered for T1, and T2's own 15 make up the 60.
    given: {<<: *dissolved, unit_limit_shares: [{unit: T1, month: 2014-07, limits_mw: 45}]}
    expect: [{<<: *baseline, of: south, value: 60}]
  - name: A lifted licence restriction is left out of a nuclear baseline for 2014
    working: R1 had 200 in 2013 and 20 in 2012. The rest had 230 - 200 = 30 in 2013. min(200, 20) + 30 = 50.
    period: 2014-07
    given: &nuclear
      plants: [{code: plant, owner: owner, kind: nuclear}]
      units: [&R1 {code: R1, plant: plant, group: north, installed_mw: 1000}, {<<: *R1, code: R2}]
      unit_limits: []
      registered_limits: [{group: north, month: 2013-07, limits_mw: 230}]
      unit_limit_shares: [{unit: R1, month: 2013-07, limits_mw: 200}, {unit: R1, month: 2012-07, limits_mw: 20}]
      licence_reliefs: [&relief {unit: R1, month: 2014-07, planned_repair: true, tested_mw: 1000}]
    expect: [{<<: *baseline, value: 50, rule: 5.2.2/d}]
  - name: The relief holds though the units enter the register in 2014
    working: min(200, 20) + 30, from the opening records alone.
    period: 2014-07
    given: {<<: *nuclear, units: [{<<: *R1, valid_from: 2014-01-01}, {<<: *R1, code: R2, valid_from: 2014-01-01}]}
    expect: [{<<: *baseline, value: 50, rule: 5.2.2/d}]
  - name: Unknown limits of 2012 are not taken as zero
    working: The minimum needs both years.
    period: 2014-07
    given: {<<: *nuclear, unit_limit_shares: [{unit: R1, month: 2013-07, limits_mw: 200}]}
    refused: fell on R1 in 2012-07 is not known
  - name: Not if the test fell short of installed capacity
    working: 999 is under 1000, so the 230 of 2013 stand.
    period: 2014-07
    given: {<<: *nuclear, licence_reliefs: [{<<: *relief, tested_mw: 999}]}
    expect: [{<<: *baseline, value: 230, rule: 5.2.2/d}]
  - name: Nor if no unit is in a planned repair
    working: All three conditions must hold.
    period: 2014-07
    given: {<<: *nuclear, licence_reliefs: [{<<: *relief, planned_repair: false}]}
    expect: [{<<: *baseline, value: 230, rule: 5.2.2/d}]
  - name: Nor if the plant has shared limits
    working: The item covers only block units with no shared limits.
    period: 2014-07
    given: {<<: *nuclear, plants: [{code: plant, owner: owner, kind: nuclear, shared_limits: true}]}
    expect: [{<<: *baseline, value: 230}]
  - name: A plant that was in service a year ago does not start from nothing
    working: It ran from the first day of July 2014, whose limits the register lacks.
    given: {units: [{<<: *new, in_service_since: 2014-07-01}], registered_limits: [], unit_limits: []}
    refused: north has no baseline for 2015-07
  - name: An attestation from before the growth does not give its limits
    working: The 9 MW acted from 1 July 2014, so they are in last year's 60. T2 grew in January.
    given:
      units: [*T1, {<<: *T2, is_block: true, valid_to: 2015-01-01}, {<<: *T2, is_block: true, valid_from: 2015-01-01, installed_mw: 220}]
      attested_values: [{asset: T2, attestation: a1, parameter: limits_mw, value: 9, first_day: 2014-07-01, run: r1}]
    refused: commissioning_limits
  - name: A test cannot be for a month of attestation that has ended
    working: It starts at the instant at which June ends.
    given: {limit_tests: [{plant: plant, start: 2015-07-01 00:00, end: 2015-07-01 08:00, attested_from: 2015-06}]}
    refused: the month of attestation is before the test
