# New units that need no full-plant run: gas turbines, a combined cycle and hydro.
calculation: attestation
subject: plant
period: 2015-07
anchors:
  - &case {plant: plant, code: a, month: 2015-07, ground: new, units: [{unit: new}]}
  - &maximum {kind: maximum, unit: new, start: 2015-07-06 00:00, end: 2015-07-09 00:00, successful_starts: 10}
  - &test {plant: plant, attestation: a, start: 2015-07-06 00:00, end: 2015-07-09 00:00, stages: [*maximum],
           operator_attended: true, programme_agreed_on: 2015-06-20}
  - &new {code: new, market: m, plant: plant, group: g, installed_mw: 100, technology: gas_turbine}
  - &old {code: old, market: m, plant: plant, group: g, installed_mw: 300}
  - &load {asset: new, start: 2015-07-06 00:00, end: 2015-07-09 00:00, load_mw: 94, condition: 25}
  - &curve {unit: new, points: [{condition: 15, power_mw: 100}, {condition: 35, power_mw: 90}]}
  - &plant {code: plant, market: m, owner: owner, kind: thermal}
  - &group {code: g, market: m, plant: plant, zone: price-1, attested_ceiling_mw: 290}
given:
  markets: [{code: m, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner, market: m}]
  plants: [*plant]
  delivery_groups: [*group]
  units: [*new, *old]
  attestations: [*case]
  attestation_tests: [*test]
  measured_loads: [*load]
  power_curves: [*curve]
scenarios:
  - name: A gas turbine tested in summer is corrected to 15 degrees
    working: The curve gives 95 at 25 degrees and 100 at 15, so 94 + 5. The 5 MW is a limit. The ceiling is 290 + 94.
    expect:
      - {figure: runs_with, value: exempt, rule: App2/2.1.5}
      - {figure: maximum_passed, step: enough_starts, value: "true", rule: App2/2.1.2.6}
      - {figure: installed_mw, step: corrected_mw, value: 99, rule: App2/2.1.7}
      - {figure: installed_mw, value: 99}
      - {figure: limits_mw, value: 5, rule: App2/2.1.8}
      - {figure: available_mw, value: 94, rule: App2/4.1.2.1}
      - {figure: ceiling_mw, value: 384}
  - name: A curve can scale the load
    working: 94 x 100 / 95 is 98.9473...
    given:
      power_curves: [{<<: *curve, method: scale}]
    expect: [{figure: installed_mw, step: corrected_mw, value: 1880/19, rule: App2/2.1.7}, {figure: installed_mw, value: 98.947}]
  - name: A test on a cold day finds no limit
    working: The corrected load is below the measured one.
    given:
      measured_loads: [{<<: *load, load_mw: 104, corrected_mw: 100, condition: null}]
    expect: [{figure: limits_mw, value: 0, rule: App2/2.1.8}]
  - name: A load that is off its curve confirms no installed capacity
    working: 93 is more than 2% below the curve's 95.
    given:
      measured_loads: [{<<: *load, load_mw: 93}]
    expect: [{figure: matches_curve, value: "false", rule: App2/2.1.8}, {figure: installed_mw, absent: true}]
  - name: A curve is not extended past its ends
    working: It ends at 35 degrees.
    given:
      measured_loads: [{<<: *load, condition: 36}]
    expect: [{finding: load_not_corrected, rule: App2/2.1.7}, {figure: installed_mw, absent: true}]
  - name: Nine starts are too few for a gas turbine
    working: It needs 10.
    given:
      attestation_tests: [{<<: *test, stages: [{<<: *maximum, successful_starts: 9}]}]
    expect:
      - {figure: maximum_passed, step: enough_starts, value: "false", rule: App2/2.1.2.6}
      - {figure: installed_mw, absent: true}
  - name: Shared limits bring back the full-plant run
    working: The exemption is for block units free of them.
    given:
      plants: [{<<: *plant, shared_limits: true}]
    expect:
      - {figure: runs_with, step: exempt_from_full_plant_run, value: "false", rule: App2/2.1.5}
      - {figure: ceiling_mw, absent: true}
  - name: A fuel limit is taken off the plant
    working: 94 + 290 - 30.
    given:
      attestations: [{<<: *case, fuel_limit_mw: 30}]
    expect: [{figure: ceiling_mw, value: 354, rule: App2/4.3b}]
  - name: The owner splits a capped plant among its groups
    working: min(370, 94 + 290), split as declared.
    given: &two_groups
      delivery_groups: [*group, {<<: *group, code: h, attested_ceiling_mw: null}]
      units: [{<<: *new, group: h}, *old]
      attestations: [{<<: *case, connection_limit_mw: 370, shares: [{group: g, ceiling_mw: 280}, {group: h, ceiling_mw: 90}]}]
    expect:
      - {figure: plant_ceiling_mw, value: 370, rule: App2/4.3a}
      - {figure: ceiling_mw, of: a/g, value: 280, rule: App2/4.3a}
      - {figure: ceiling_mw, of: a/h, value: 90, rule: App2/4.3a}
  - name: A split cannot give a group more than it showed
    working: The new unit's group showed 94.
    given:
      <<: *two_groups
      attestations: [{<<: *case, connection_limit_mw: 370, shares: [{group: g, ceiling_mw: 275}, {group: h, ceiling_mw: 95}]}]
    expect: [{finding: ceiling_split_needed, rule: App2/4.3a}, {figure: ceiling_mw, absent: true}]
  - name: A modernised unit's earlier part of the ceiling must be known
    working: 290 MW for 400 MW of units does not say whose part is short.
    given:
      attestations: [{<<: *case, ground: modernised}]
    expect: [{finding: earlier_ceiling_unknown}, {figure: ceiling_mw, absent: true}]
  - name: A modernised unit's part of the ceiling is replaced
    working: 290 - 80 + 94.
    given:
      attestations: [{<<: *case, ground: modernised, units: [{unit: new, earlier_ceiling_mw: 80}]}]
    expect: [{figure: ceiling_mw, value: 304}]
  - name: A peaking gas turbine holds its maximum for 8 of 72 hours on load
    working: The mean is over the 8 hours planned at maximum.
    given: &peaking
      attestations: [{<<: *case, units: [{unit: new, peaking: true}]}]
      attestation_tests: [{<<: *test, at_rated_conditions: true, stages: [{<<: *maximum, end: 2015-07-06 08:00}]}]
      measured_loads:
        - &peak {asset: new, start: 2015-07-06 00:00, end: 2015-07-06 08:00, load_mw: 100}
        - {asset: new, start: 2015-07-06 08:00, end: 2015-07-09 00:00, load_mw: 55}
    expect: [{figure: maximum_passed, value: "true", rule: App2/2.1.6.1}, {figure: installed_mw, value: 100, rule: App2/4.1.1}]
  - name: A peaking gas turbine can be averaged over its whole run
    working: (8 x 100 + 64 x 55) / 72.
    settings: {peaking_gas_turbine_mean: hours_on_load}
    given: *peaking
    expect: [{figure: installed_mw, value: 60, rule: App2/4.1.1}]
  - name: A peaking unit with 71 hours on load fails
    working: The readings stop an hour early.
    given:
      <<: *peaking
      measured_loads: [*peak, {asset: new, start: 2015-07-06 08:00, end: 2015-07-08 23:00, load_mw: 55}]
    expect: [{figure: maximum_passed, step: enough_hours_on_load, value: "false", rule: App2/2.1.6.1}]
  - name: A peaking hydro unit holds its maximum three times for 6 hours
    working: (100 + 101 + 105) / 3, after 3 starts.
    given: &hydro
      plants: [{<<: *plant, kind: hydro}]
      units: [{<<: *new, technology: hydro, is_block: false}, *old]
      attestations: [{<<: *case, units: [{unit: new, peaking: true}]}]
      attestation_tests:
        - <<: *test
          stages:
            - &first {<<: *maximum, end: 2015-07-06 06:00, successful_starts: 3}
            - &second {kind: maximum, unit: new, start: 2015-07-07 00:00, end: 2015-07-07 06:00}
            - {kind: maximum, unit: new, start: 2015-07-08 00:00, end: 2015-07-08 06:00}
      measured_loads:
        - {asset: new, start: 2015-07-06 00:00, end: 2015-07-07 00:00, load_mw: 100}
        - {asset: new, start: 2015-07-07 00:00, end: 2015-07-08 00:00, load_mw: 101}
        - {asset: new, start: 2015-07-08 00:00, end: 2015-07-09 00:00, load_mw: 105}
    expect:
      - {figure: runs_with, value: exempt, rule: App2/2.1.5}
      - {figure: maximum_passed, step: enough_starts, value: "true", rule: App2/2.1.2.6}
      - {figure: available_mw, value: 102, rule: App2/4.1.2.1}
  - name: Two spells are too few for a peaking hydro unit
    working: It needs three.
    given:
      <<: *hydro
      attestation_tests: [{<<: *test, stages: [*first, *second]}]
    expect: [{figure: maximum_passed, value: "false", rule: App2/2.1.6.1}]
  - name: A combined-cycle unit is rated turbine by turbine too
    working: Each turbine has its own corrected readings.
    given:
      units: [{<<: *new, technology: combined_cycle}, *old]
      measured_loads:
        - *load
        - {<<: *load, turbine: gas, load_mw: 62, corrected_mw: 66}
        - {<<: *load, turbine: steam, load_mw: 32, corrected_mw: 33}
    expect:
      - {figure: installed_mw, value: 99}
      - {figure: turbine_installed_mw, of: a/1/new/gas, value: 66, rule: App2/4.1.1}
      - {figure: turbine_installed_mw, of: a/1/new/steam, value: 33, rule: App2/4.1.1}
  - name: A deficient data link needs an upgrade plan
    working: None is agreed.
    given:
      attestation_tests: [{<<: *test, data_link: deficient}]
    expect: [{figure: test_counts, step: sound_link_or_upgrade_plan, value: "false", rule: App2/3.5}]
  - name: Meter data stand in for deficient power readings
    working: The meter's 95 is used, and not the telemetry's 94.
    given:
      attestation_tests: [&metered {<<: *test, data_link: power_deficient, link_upgrade_agreed: true}]
      measured_loads: [*load, {<<: *load, source: meter, load_mw: 95}]
    expect: [{figure: test_counts, step: load_source, value: meter, rule: App2/3.5}, {figure: available_mw, value: 95}]
  - name: Missing meter data are not taken from telemetry
    working: There are none.
    given:
      attestation_tests: [*metered]
    expect: [{finding: test_readings_missing, about: {source: meter}, rule: App2/3.5}, {figure: available_mw, absent: true}]
  - name: An hour's load is the time-weighted mean of its readings
    working: (15 x 98 + 45 x 94) / 60 is 95. Over 72 hours that is 94 + 1/72, or 94.0138...
    given:
      measured_loads: [{<<: *load, load_mw: 98, end: 2015-07-06 00:15}, {<<: *load, start: 2015-07-06 00:15}]
    expect:
      - {figure: own_mean_mw, step: hourly_load_mw, about: {hour: "2015-07-06T00:00+03:00"}, value: 95, rule: App2/form1}
      - {figure: own_mean_mw, step: rounded, value: 94.014, rule: App2/form1}
  - name: An accepted gas turbine registers the limit that its test found
    working: 99 - 94. The filing of 10 July is before the 15th, which is 13 working days before August.
    given:
      attestations: [{<<: *case, filed_on: 2015-07-10, decision: accepted, decided_on: 2015-07-20}]
    expect:
      - {figure: registered_limits_mw, value: 5, rule: App2/6a}
      - {figure: in_force_from, value: 2015-08-01, rule: App2/4.4}
  - name: A test that ends at midnight ended on the day before
    working: Its last day is Wednesday 8 July. 12 working days later is the 24th.
    expect:
      - {figure: report_due, value: 2015-07-24, rule: App2/5.4}
      - {figure: results_expire_after, value: 2015-09-08, rule: App2/3.9}
  - name: A curve holds at its last point
    working: It gives 90 at 35 degrees, so 89 + (100 - 90).
    given:
      measured_loads: [{<<: *load, load_mw: 89, condition: 35}]
    expect: [{figure: installed_mw, value: 99, rule: App2/4.1.1}]
  - name: A load exactly 2% off its curve still matches it
    working: 98% of 95 is 93.1, which is corrected to 98.1.
    given:
      measured_loads: [{<<: *load, load_mw: 93.1}]
    expect: [{figure: matches_curve, value: "true", rule: App2/2.1.8}, {figure: installed_mw, value: 98.1}]
  - name: A curve cannot give two powers at one condition
    working: Both points are at 15 degrees.
    given:
      power_curves: [{<<: *curve, points: [{condition: 15, power_mw: 100}, {condition: 15, power_mw: 90}]}]
    refused: each condition once
  - name: A split may give a group all that it showed
    working: 276 + 94 is the 370 of the connection.
    given:
      <<: *two_groups
      attestations: [{<<: *case, connection_limit_mw: 370, shares: [{group: g, ceiling_mw: 276}, {group: h, ceiling_mw: 94}]}]
    expect: [{figure: ceiling_mw, of: a/h, value: 94, rule: App2/4.3a}]
  - name: When all of a group is tested, nothing of its earlier ceiling remains
    working: Its only unit shows 94, whatever part of the earlier 90 its papers claim.
    given:
      delivery_groups: [{<<: *group, attested_ceiling_mw: 90}]
      units: [*new]
      attestations: [{<<: *case, ground: modernised, units: [{unit: new, earlier_ceiling_mw: 80}]}]
    expect: [{figure: ceiling_mw, value: 94, rule: App2/4.1.2.1}]
  - name: A block unit's technical minimum is the maker's
    working: Item 4.1.3 takes it from the papers, with no test.
    given:
      attestations: [{<<: *case, units: [{unit: new, maker_minimum_mw: 40}]}]
    expect: [{figure: technical_minimum_mw, value: 40, rule: App2/4.1.3}]
  - name: A peaking unit's hours on load count on both sides of its peak
    working: It takes load an hour into the test. 24 hours come before the peak's 8, and 40 after.
    given: &late_peak
      <<: *peaking
      attestation_tests:
        - {<<: *test, start: 2015-07-05 23:00, at_rated_conditions: true,
           stages: [{<<: *maximum, start: 2015-07-07 00:00, end: 2015-07-07 08:00}]}
      measured_loads:
        - &before_peak {asset: new, start: 2015-07-06 00:00, end: 2015-07-07 00:00, load_mw: 55}
        - {asset: new, start: 2015-07-07 00:00, end: 2015-07-07 08:00, load_mw: 100}
        - {asset: new, start: 2015-07-07 08:00, end: 2015-07-09 00:00, load_mw: 55}
    expect:
      - {figure: maximum_passed, step: on_load_hours, value: 72}
      - {figure: maximum_passed, value: "true", rule: App2/2.1.6.1}
  - name: Hours on load begin no earlier than the test
    working: The unit is on load for all its 72 hours.
    given: *peaking
    expect: [{figure: maximum_passed, step: on_load_hours, value: 72}]
  - name: A unit that stops as its peak begins has no hours on load around it
    working: The 24 hours before belong to another run.
    given:
      <<: *late_peak
      measured_loads: [*before_peak, {asset: new, start: 2015-07-07 00:00, end: 2015-07-09 00:00, load_mw: 0}]
    expect:
      - {figure: maximum_passed, step: on_load_hours, value: 0}
      - {figure: maximum_passed, value: "false", rule: App2/2.1.6.1}
