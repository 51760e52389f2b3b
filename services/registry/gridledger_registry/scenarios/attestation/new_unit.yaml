# A new non-block steam unit beside 600 MW of existing plant. The market has no public holidays.
calculation: attestation
subject: plant
period: 2015-03
now: 2015-04-20
anchors:
  - &papers {unit: new, maker_ramp_mw_per_min: 4.5, connection_ramp_mw_per_min: 4}
  - &case {plant: plant, code: a, month: 2015-03, ground: new, units: [*papers],
           from_month: 2015-05, filed_on: 2015-04-14, decision: accepted, decided_on: 2015-04-20}
  - &maximum {kind: maximum, unit: new, start: 2015-03-02 00:00, end: 2015-03-05 00:00, planned_mw: 200}
  - &window {kind: full_plant, start: 2015-03-02 08:00, end: 2015-03-02 16:00}
  - &minimum {kind: minimum, unit: new, start: 2015-03-05 01:00, end: 2015-03-05 09:00, planned_mw: 100}
  - &ramps {kind: ramps, unit: new, start: 2015-03-05 10:00, end: 2015-03-05 14:00, planned_mw: 100}
  - &test {plant: plant, attestation: a, start: 2015-03-02 00:00, end: 2015-03-05 14:00,
           stages: [*maximum, *window, *minimum, *ramps], operator_attended: true, report_on: 2015-03-23,
           programme_filed_on: 2015-02-09, programme_agreed_on: 2015-02-20, applied_on: 2015-02-09,
           commitment_notice_at: 2015-02-26 10:00, planning_notice_at: 2015-02-28 16:30, others_flagged_must_run: true}
  - &retest {plant: plant, attestation: a, attempt: 2, start: 2015-03-16 00:00, end: 2015-03-19 00:00,
             operator_attended: true,
             stages: [{<<: *maximum, start: 2015-03-16 00:00, end: 2015-03-19 00:00},
                      {<<: *window, start: 2015-03-16 08:00, end: 2015-03-16 16:00}]}
  - &third {<<: *retest, attempt: 3, start: 2015-03-23 00:00, end: 2015-03-23 08:00,
            stages: [{<<: *minimum, start: 2015-03-23 00:00, end: 2015-03-23 08:00}]}
  - &group {code: g, market: m, plant: plant, zone: price-1, attested_ceiling_mw: 590}
given:
  markets: [{code: m, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner, market: m}]
  plants: [{code: plant, market: m, owner: owner, kind: thermal}]
  delivery_groups: [*group]
  units:
    - {code: new, market: m, plant: plant, group: g, installed_mw: 200, is_block: false, technology: steam}
    - {code: old1, market: m, plant: plant, group: g, installed_mw: 300, is_block: false}
    - {code: old2, market: m, plant: plant, group: g, installed_mw: 300, is_block: false}
  attestations: [*case]
  attestation_tests: [*test]
  measured_loads:
    - {asset: new, start: 2015-03-02 00:00, end: 2015-03-03 00:00, load_mw: 198, corrected_mw: 200}
    - {asset: new, start: 2015-03-03 00:00, end: 2015-03-04 00:00, load_mw: 201, corrected_mw: 203}
    - {asset: new, start: 2015-03-04 00:00, end: 2015-03-05 00:00, load_mw: 202, corrected_mw: 204}
    - {asset: new, start: 2015-03-05 01:00, end: 2015-03-05 05:00, load_mw: 99}
    - {asset: new, start: 2015-03-05 05:00, end: 2015-03-05 09:00, load_mw: 101.5}
    - {asset: plant, start: 2015-03-02 08:00, end: 2015-03-02 12:00, load_mw: 788}
    - {asset: plant, start: 2015-03-02 12:00, end: 2015-03-02 16:00, load_mw: 792}
    - {asset: old1, start: 2015-03-02 08:00, end: 2015-03-02 16:00, load_mw: 297}
    - {asset: old2, start: 2015-03-02 08:00, end: 2015-03-02 16:00, load_mw: 298}
    - {asset: new, start: 2015-03-16 00:00, end: 2015-03-19 00:00, load_mw: 199, corrected_mw: 201}
    - {asset: plant, start: 2015-03-16 08:00, end: 2015-03-16 16:00, load_mw: 789}
    - {asset: old1, start: 2015-03-16 08:00, end: 2015-03-16 16:00, load_mw: 297}
    - {asset: old2, start: 2015-03-16 08:00, end: 2015-03-16 16:00, load_mw: 298}
    - {asset: new, start: 2015-03-23 00:00, end: 2015-03-23 08:00, load_mw: 98}
  ramp_runs:
    - {unit: new, start: 2015-03-05 10:00, end: 2015-03-05 10:25, from_mw: 100, to_mw: 200}
    - {unit: new, start: 2015-03-05 10:30, end: 2015-03-05 10:55, from_mw: 200, to_mw: 100}
    - {unit: new, start: 2015-03-05 11:00, end: 2015-03-05 11:25, from_mw: 100, to_mw: 200}
    - {unit: new, start: 2015-03-05 11:30, end: 2015-03-05 11:55, from_mw: 200, to_mw: 100}
    - {unit: new, start: 2015-03-05 12:00, end: 2015-03-05 12:25, from_mw: 100, to_mw: 200}
    - {unit: new, start: 2015-03-05 12:30, end: 2015-03-05 12:55, from_mw: 200, to_mw: 100}
    - {unit: new, start: 2015-03-05 13:00, end: 2015-03-05 13:25, from_mw: 100, to_mw: 200}
    - {unit: new, start: 2015-03-05 13:30, end: 2015-03-05 13:55, from_mw: 200, to_mw: 100}
scenarios:
  - name: A new unit's averages
    working: >
      Installed is (200 + 203 + 204) / 3, and the unit's own mean (198 + 201 + 202) / 3. The minimum is
      (99 + 101.5) / 2. The rate is 400 MW in 100 minutes, below 4.5. The plant gives (788 + 792) / 2, and the
      unit min(790 - 595, 200.333).
    expect:
      - {figure: in_scope, value: "true", rule: App2/1.1}
      - {figure: test_counts, value: "true", rule: App2/2.1.2}
      - {figure: runs_with, value: full_plant, rule: App2/2.1.4}
      - {figure: maximum_passed, value: "true", rule: App2/2.1.6.1}
      - {figure: minimum_passed, value: "true", rule: App2/2.1.6.2}
      - {figure: ramps_passed, value: "true", rule: App2/2.1.6.3}
      - {figure: full_plant_passed, value: "true", rule: App2/2.1.4}
      - {figure: installed_mw, value: 202.333, rule: App2/4.1.1}
      - {figure: installed_mw, step: rounded, value: 202.333, rule: App2/form1}
      - {figure: installed_mw, step: corrected_mw, about: {hour: "2015-03-03T00:00+03:00"}, value: 203, rule: App2/2.1.7}
      - {figure: own_mean_mw, value: 200.333, rule: App2/4.1.2.1}
      - {figure: minimum_mw, value: 100.25, rule: App2/4.1.3}
      - {figure: ramp_up_mw_per_min, value: 4, rule: App2/4.1.4}
      - {figure: ramp_down_mw_per_min, value: 4, rule: App2/4.1.4}
      - {finding: ramp_retest_required, rule: App2/4.1.4}
      - {figure: passed, value: "false"}
      - {figure: plant_available_mw, value: 790, rule: App2/4.1.2.2}
      - {figure: available_mw, of: a/new, value: 195, rule: App2/4.2.1}
      - {figure: available_mw, of: a/old1, value: 297, rule: App2/4.2.2}
      - {figure: limits_mw, absent: true}
      - {figure: registered_installed_mw, value: 202.333, rule: App2/6a}
      - {figure: registered_attested_ceiling_mw, value: 790, rule: App2/6a}
      - {figure: registered_ramp_up_mw_per_min, absent: true}
  - name: A rate that equals the required one passes
    working: 4 MW/min is not below the greater of 3 and 4.
    given:
      attestations: [{<<: *case, units: [{<<: *papers, maker_ramp_mw_per_min: 3}]}]
    expect:
      - {figure: ramp_retest_required, value: "false", rule: App2/4.1.4}
      - {figure: passed, value: "true"}
      - {figure: registered_ramp_up_mw_per_min, value: 4}
  - name: A retest keeps the greater installed and the later available capacity
    working: The retest gives 201 installed, and 789 - 595 = 194 available. It needs no new programme.
    given:
      attestation_tests: [*test, *retest]
    expect:
      - {figure: test_counts, of: a/2, step: right_to_retest, value: "true", rule: App2/3.6}
      - {figure: installed_mw, value: 202.333, rule: App2/3.7}
      - {figure: available_mw, of: a/new, value: 194, rule: App2/3.7}
      - {figure: minimum_mw, value: 100.25}
      - {figure: ceiling_mw, value: 789}
  - name: A third test does not count without remedial work
    working: Only one retest can be demanded.
    given:
      attestation_tests: [*test, *retest, *third]
    expect:
      - {figure: test_counts, of: a/3, step: right_to_retest, value: "false", rule: App2/3.6}
      - {figure: minimum_mw, value: 100.25}
  - name: A third test counts after remedial work
    working: Its minimum of 98 MW is the later.
    given:
      attestation_tests: [*test, *retest, {<<: *third, remedial_work_proved: true}]
    expect:
      - {figure: minimum_mw, value: 98, rule: App2/3.7}
  - name: There is no retest once the forecast is reached
    working: 195 MW, 100.25 MW and 4 MW/min meet forecasts of 195, 100.25 and 4.
    given:
      attestations: [{<<: *case, units: [{<<: *papers, maker_ramp_mw_per_min: 4}]}]
      attestation_tests:
        - {<<: *test, stages: [{<<: *maximum, planned_mw: 195}, *window, {<<: *minimum, planned_mw: 100.25}, *ramps]}
        - *retest
    expect:
      - {figure: forecast_reached, value: "true", rule: App2/3.6}
      - {figure: available_mw, of: a/new, value: 195}
  - name: Deadlines that are met on their last day
    working: >
      15 working days before Monday 2 March, and before 1 March, is 9 February. X-4 is 26 February. The test
      lasts 86 hours. 12 working days after 5 March is the 23rd. 13 working days before 1 May is 14 April, and 10
      after that is the 28th.
    expect:
      - {figure: programme_due, value: 2015-02-09, rule: App2/2.3}
      - {figure: programme_in_time, value: "true", rule: App2/2.3}
      - {figure: application_due, value: 2015-02-09, rule: App2/3.1}
      - {figure: commitment_notice_due, value: "2015-02-26T10:00+03:00", rule: App2/3.2}
      - {figure: planning_notice_due, value: "2015-02-28T16:30+03:00", rule: App2/3.2}
      - {figure: exempt_hours, value: 86, rule: App2/3.3}
      - {figure: report_due, value: 2015-03-23, rule: App2/5.4}
      - {finding: test_report_late, absent: true}
      - {figure: filing_due, value: 2015-04-14, rule: App2/4.4}
      - {figure: in_force_from, value: 2015-05-01, rule: App2/4.4}
      - {figure: decision_due, value: 2015-04-28, rule: App2/6a}
  - name: Deadlines that are just missed
    working: Each is a day or a minute late. The results stand, but from June, and the test is not exempt.
    given:
      attestations: [{<<: *case, filed_on: 2015-04-15, decided_on: 2015-04-30}]
      attestation_tests: [{<<: *test, programme_filed_on: 2015-02-10, planning_notice_at: 2015-02-28 16:31, report_on: 2015-03-24}]
    expect:
      - {finding: test_programme_out_of_time, rule: App2/2.3}
      - {finding: test_not_noticed, about: {unmet: planning_notice_in_time}, rule: App2/3.2}
      - {figure: exempt_hours, value: 0, rule: App2/3.3}
      - {finding: test_report_late, rule: App2/5.4}
      - {figure: in_force_from, value: 2015-06-01, rule: App2/4.4}
      - {finding: attestation_decision_late, about: {due: 2015-04-29}, rule: App2/6a}
      - {figure: registered_installed_mw, value: 202.333}
  - name: A programme filed over a month ahead is early
    working: A month before 2 March is 2 February.
    given:
      attestation_tests: [{<<: *test, programme_filed_on: 2015-02-01}]
    expect: [{figure: programme_in_time, value: "false", rule: App2/2.3}]
  - name: A test that the operator moved keeps its deadlines
    working: It was asked for on 24 February, so the programme was due from 24 January to 3 February.
    given:
      attestation_tests: [{<<: *test, programme_filed_on: 2015-02-01, moved_from: 2015-02-24}]
    expect: [{figure: programme_in_time, value: "true", rule: App2/2.3}]
  - name: The Far East gives notice by Khabarovsk time
    working: The test starts on 2 March there too. The gates are 10:00 on X-4 and on X-1.
    given:
      delivery_groups: [{<<: *group, zone: non-price-2}]
    expect:
      - {figure: commitment_notice_due, value: "2015-02-26T10:00+10:00", rule: App2/3.2}
      - {figure: planning_notice_due, value: "2015-03-01T10:00+10:00", rule: App2/3.2}
      - {figure: exempt_hours, value: 0}
  - name: Units that run alongside must be flagged must-run
    working: The notices were in time, but did not flag them.
    given:
      attestation_tests: [{<<: *test, others_flagged_must_run: false}]
    expect: [{figure: exempt_hours, value: 0, rule: App2/3.3}]
  - name: A late application voids a full-plant test
    working: It was due on 9 February, and is a necessary condition.
    given:
      attestation_tests: [{<<: *test, applied_on: 2015-02-10}]
    expect:
      - {figure: test_counts, step: application_in_time, value: "false", rule: App2/3.1}
      - {figure: installed_mw, absent: true}
  - name: A test without the operator does not count
    working: The operator must sit on the commission.
    given:
      attestation_tests: [{<<: *test, operator_attended: false}]
    expect:
      - {figure: test_counts, step: operator_on_commission, value: "false", rule: App2/3.4}
      - {figure: registered_installed_mw, absent: true}
  - name: A test on reserve fuel does not count
    working: Only the design's main fuel is allowed.
    given:
      attestation_tests: [{<<: *test, main_fuel: false}]
    expect: [{finding: test_does_not_count, about: {unmet: main_fuel}, rule: App2/2.1.2}]
  - name: Results may be filed two months after the test
    working: The test ended on 5 March.
    given:
      attestations: [{<<: *case, filed_on: 2015-05-05, decided_on: 2015-05-06}]
    expect: [{figure: test_counts, step: filing_within_two_months, value: "true", rule: App2/3.9}]
  - name: Results filed a day later are void
    working: Two months from 5 March ended on 5 May.
    given:
      attestations: [{<<: *case, filed_on: 2015-05-06, decided_on: 2015-05-06}]
    expect:
      - {figure: test_counts, step: filing_within_two_months, value: "false", rule: App2/3.9}
      - {figure: installed_mw, absent: true}
  - name: Hours before synchronisation do not count
    working: The unit came on line a minute into the 72 hours.
    given:
      attestation_tests: [{<<: *test, start: 2015-03-02 00:01}]
    expect:
      - {figure: maximum_passed, value: "false", rule: App2/2.1.6.1}
      - {figure: installed_mw, absent: true}
      - {figure: ceiling_mw, absent: true}
  - name: A trip breaks the stage
    working: A later reading shows no load for a minute.
    files:
      - {format: measured_loads, options: {asset: new, step_seconds: 60}, content: "time,load_mw\n2015-03-03 12:00,0\n"}
    expect:
      - {finding: test_broken, about: {at: "2015-03-03T12:00:00+03:00"}, rule: App2/2.1.2}
      - {figure: installed_mw, absent: true}
  - name: A minimum of under 8 hours fails
    working: The stage is a minute short.
    given:
      attestation_tests: [{<<: *test, stages: [*maximum, *window, {<<: *minimum, end: 2015-03-05 08:59}, *ramps]}]
    expect: [{figure: minimum_passed, value: "false", rule: App2/2.1.6.2}, {figure: minimum_mw, absent: true}]
  - name: A steam unit's minimum is tested in condensing mode
    working: The stage ran with heat extraction.
    given:
      attestation_tests: [{<<: *test, stages: [*maximum, *window, {<<: *minimum, condensing: false}, *ramps]}]
    expect: [{figure: minimum_passed, value: "false", rule: App2/2.1.6.2}]
  - name: Four runs up and three down are too few
    working: The last run ends after the stage.
    given:
      attestation_tests: [&short_ramps {<<: *test, stages: [*maximum, *window, *minimum, {<<: *ramps, end: 2015-03-05 13:30}]}]
    expect: [{figure: ramps_passed, value: "false", rule: App2/2.1.6.3}]
  - name: Seven runs are enough if runs are counted in all
    working: 7 is at least 4.
    settings: {ramp_run_count: in_all}
    given:
      attestation_tests: [*short_ramps]
    expect: [{figure: ramps_passed, value: "true", rule: App2/2.1.6.3}]
  - name: Runs short of the range do not count
    working: They cross 100 of 102 MW.
    given:
      attestation_tests: [&wide_range {<<: *test, stages: [*maximum, *window, *minimum, {<<: *ramps, planned_mw: 102}]}]
    expect: [{figure: ramps_passed, value: "false", rule: App2/2.1.6.3}]
  - name: A tolerance lets slightly short runs count
    working: 98% of 102 is 99.96.
    settings: {ramp_range_tolerance_percent: 2}
    given:
      attestation_tests: [*wide_range]
    expect: [{figure: ramps_passed, value: "true", rule: App2/2.1.6.3}]
  - name: Without 8 hours of the whole plant, neither ceiling nor installed capacity changes
    working: The window is 7 hours long.
    given:
      attestation_tests: [{<<: *test, stages: [*maximum, {<<: *window, end: 2015-03-02 15:00}, *minimum, *ramps]}]
    expect:
      - {figure: full_plant_passed, value: "false", rule: App2/2.1.4}
      - {figure: installed_mw, value: 202.333}
      - {figure: registered_installed_mw, absent: true}
      - {figure: ceiling_mw, absent: true}
  - name: A unit left off adds nothing, and the new unit gets no more than its own mean
    working: min(790 - 297, 200.333) + 297 + 0.
    given:
      attestation_tests: [{<<: *test, units_off: [old2]}]
    expect:
      - {figure: available_mw, of: a/old2, value: 0, rule: App2/2.1.4}
      - {figure: available_mw, of: a/new, value: 200.333, rule: App2/4.2.1}
      - {figure: ceiling_mw, value: 497.333, rule: App2/2.1.4}
  - name: The connection terms cap the plant
    working: min(780, 790). Installed capacity is not capped.
    given:
      attestations: [{<<: *case, connection_limit_mw: 780}]
    expect:
      - {figure: ceiling_mw, value: 780, rule: App2/4.3a}
      - {figure: registered_installed_mw, value: 202.333}
  - name: A lone test for want of gas sets installed capacity only
    working: The unit gets no available capacity, and the ceiling stays at 590. Its minimum and rates are not attested.
    given:
      attestations: [{<<: *case, lone_reason: no_gas_or_grid, units: [{unit: new}]}]
    expect:
      - {figure: registered_minimum_mw, absent: true}
      - {figure: registered_ramp_up_mw_per_min, absent: true}
      - {figure: available_mw, value: 0, rule: App2/2.1.9}
      - {figure: ceiling_mw, value: 590, rule: App2/2.1.9}
      - {figure: registered_installed_mw, value: 202.333}
  - name: A unit that cannot be synchronised has no capacity
    working: Both its values are zero, and the others keep their 590.
    given:
      attestations: [{<<: *case, cannot_synchronise: true}]
      attestation_tests: []
    expect:
      - {figure: installed_mw, value: 0, rule: App2/2.5}
      - {figure: ceiling_mw, value: 590, rule: App2/2.5}
  - name: A refusal registers nothing
    working: The results are shown, and no more.
    given:
      attestations: [{<<: *case, decision: refused}]
    expect:
      - {figure: installed_mw, value: 202.333}
      - {figure: registered_installed_mw, absent: true}
      - {figure: registered_attested_ceiling_mw, absent: true}
  - name: Results that equal the contract conform to it
    working: None is worse. The location is judged apart.
    given:
      attestations:
        - {<<: *case, units: [{<<: *papers, contract_installed_mw: 202.333, contract_minimum_mw: 100.25, contract_ramp_up_mw_per_min: 4}]}
    expect:
      - {figure: conforms_to_contract, value: "true", rule: App2/6b}
      - {figure: location_conforms, value: "false", rule: App2/6b}
  - name: A higher minimum is worse than the contract
    working: 100.25 is over 100.
    given:
      attestations: [{<<: *case, units: [{<<: *papers, contract_installed_mw: 200, contract_minimum_mw: 100, location_conforms: true}]}]
    expect:
      - {figure: conforms_to_contract, value: "false", rule: App2/6b}
      - {figure: location_conforms, value: "true", rule: App2/6b}
  - name: A test under a mistyped code is reported
    working: It would otherwise be passed over in silence.
    given:
      attestation_tests: [{<<: *test, attestation: b}]
    expect: [{finding: test_without_attestation, of: b/1}]
  - name: A programme filed exactly a month ahead, and agreed on the day of the test, is in time
    working: A month before 2 March is 2 February, and the clause says "not earlier than".
    given:
      attestation_tests: [{<<: *test, programme_filed_on: 2015-02-02, programme_agreed_on: 2015-03-02}]
    expect:
      - {figure: programme_in_time, value: "true", rule: App2/2.3}
      - {figure: test_counts, value: "true", rule: App2/2.1.2}
  - name: A first test needs a programme filed, and a retest under it does not
    working: Item 3.6 spares only the retest.
    given:
      attestation_tests: [{<<: *test, programme_filed_on: null}, *retest]
    expect:
      - {figure: programme_in_time, of: a/1, value: "false", rule: App2/2.3}
      - {figure: programme_in_time, of: a/2, absent: true}
  - name: A retest under a new programme needs that one agreed
    working: The first programme's agreement covers only a retest with the same content.
    given:
      attestation_tests: [*test, {<<: *retest, programme_filed_on: 2015-02-20}]
    expect:
      - {finding: test_does_not_count, of: a/2, about: {unmet: programme_agreed_beforehand}, rule: App2/2.1.2}
      - {figure: available_mw, of: a/new, value: 195}
  - name: Results may be filed on the day that the test ends
    working: It ended on 5 March at 14:00.
    given:
      attestations: [{<<: *case, filed_on: 2015-03-05, decided_on: 2015-03-06}]
    expect: [{figure: test_counts, value: "true", rule: App2/2.1.2}]
  - name: Of three minimums the last stands
    working: They are 100.25, 98 and 99.
    given:
      attestation_tests:
        - *test
        - {<<: *third, attempt: 2}
        - {<<: *third, remedial_work_proved: true, start: 2015-03-30 00:00, end: 2015-03-30 08:00,
           stages: [{<<: *minimum, start: 2015-03-30 00:00, end: 2015-03-30 08:00}]}
    files:
      - {format: measured_loads, options: {asset: new, step_seconds: 28800}, content: "time,load_mw\n2015-03-30 00:00,99\n"}
    expect: [{figure: minimum_mw, value: 99, rule: App2/3.7}]
  - name: A maximum above its forecast and a minimum below it are reached
    working: 195 is over 190, and 100.25 is under 101.
    given:
      attestation_tests: [{<<: *test, stages: [{<<: *maximum, planned_mw: 190}, *window, {<<: *minimum, planned_mw: 101}, *ramps]}]
    expect:
      - {figure: forecast_reached, step: maximum_reached, value: "true"}
      - {figure: forecast_reached, step: minimum_reached, value: "true"}
  - name: By default a run must cross the whole range
    working: The runs cross 100 of 100.5 MW, which is half a percent short.
    given:
      attestation_tests: [{<<: *test, stages: [*maximum, *window, *minimum, {<<: *ramps, planned_mw: 100.5}]}]
    expect: [{figure: ramps_passed, value: "false", rule: App2/2.1.6.3}]
  - name: A non-block unit does not pass without its plant
    working: Its own 72 hours are held, but item 2.1.4 asks for the whole plant too.
    given:
      attestation_tests: [{<<: *test, stages: [*maximum, *minimum, *ramps]}]
    expect: [{figure: passed, step: full_plant_run, value: "false", rule: App2/2.1.4}]
  - name: One new unit gets all that the plant leaves, with no share worked out
    working: 790 - 595, as item 4.2.1 prints it.
    expect:
      - {figure: available_mw, of: a/new, step: left_for_new_units_mw, value: 195}
      - {figure: available_mw, of: a/new, step: share, absent: true}
  - name: The location is judged even with no contracted parameter
    working: Item 6 flags it apart from the parameters.
    given:
      attestations: [{<<: *case, units: [{<<: *papers, location_conforms: true}]}]
    expect: [{figure: location_conforms, value: "true", rule: App2/6b}, {figure: conforms_to_contract, absent: true}]
