# Two non-block units of 100 MW, with a ceiling of 190 MW. The market has no public holidays.
calculation: attestation
subject: plant
period: 2015-06
now: 2015-07-20
anchors:
  - &case {plant: plant, code: a, month: 2015-06, ground: changed, units: [{unit: u1, earlier_ceiling_mw: 95}],
           filed_on: 2015-06-24, decision: accepted, decided_on: 2015-06-26}
  - &window {kind: full_plant, start: 2015-06-08 00:00, end: 2015-06-08 08:00}
  - &alone {kind: maximum, unit: u1, start: 2015-06-08 00:00, end: 2015-06-08 08:00}
  - &minimum {kind: minimum, unit: u1, start: 2015-06-11 00:00, end: 2015-06-11 04:00}
  - &ramps {kind: ramps, unit: u1, start: 2015-06-11 04:00, end: 2015-06-11 08:00, planned_mw: 50}
  - &test {plant: plant, attestation: a, start: 2015-06-08 00:00, end: 2015-06-11 08:00,
           stages: [*window, *minimum, *ramps], operator_attended: true,
           programme_agreed_on: 2015-05-20, applied_on: 2015-05-05}
  - &unit {code: u1, market: m, plant: plant, group: g, installed_mw: 100, is_block: false, minimum_mw: 50}
  - &group {code: g, market: m, plant: plant, zone: price-1, attested_ceiling_mw: 190}
  - &demand {unit: u1, demanded_on: 2015-06-01, ground: non_compliance, non_compliant_from: 2014-12-03}
  - &visit {plant: plant, code: i, day: 2015-05-20, held: true}
  - &found {unit: u1, since: 2014-11-19 00:00, listed_work: [breaker]}
given:
  markets: [{code: m, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner, market: m}]
  plants: [{code: plant, market: m, owner: owner, kind: thermal}]
  delivery_groups: [*group]
  units: [*unit, {<<: *unit, code: u2}]
  attestations: [*case]
  attestation_tests: [*test]
  measured_loads:
    - {asset: u1, start: 2015-06-08 00:00, end: 2015-06-11 00:00, load_mw: 97, corrected_mw: 98}
    - {asset: u2, start: 2015-06-08 00:00, end: 2015-06-08 08:00, load_mw: 96}
    - {asset: u1, start: 2015-06-11 00:00, end: 2015-06-11 04:00, load_mw: 52}
  ramp_runs:
    - {unit: u1, start: 2015-06-11 04:00, end: 2015-06-11 04:10, from_mw: 50, to_mw: 100}
    - {unit: u1, start: 2015-06-11 05:00, end: 2015-06-11 05:20, from_mw: 100, to_mw: 50}
    - {unit: u1, start: 2015-06-11 06:00, end: 2015-06-11 06:40, from_mw: 50, to_mw: 100}
    - {unit: u1, start: 2015-06-11 07:00, end: 2015-06-11 07:20, from_mw: 100, to_mw: 50}
scenarios:
  - name: An existing unit is tested with its plant
    working: >
      8 hours, 4 hours and 2 runs each way. The ceiling is 97 + 96. Upwards are 100 MW in 50 minutes. Installed
      capacity needs 72 hours, so it stays, and the filing is due 5 working days before July, on 24 June.
    expect:
      - {figure: maximum_passed, value: "true", rule: App2/2.2.2a}
      - {figure: minimum_passed, value: "true", rule: App2/2.2.3}
      - {figure: ramps_passed, value: "true", rule: App2/2.2.4}
      - {figure: passed, value: "true"}
      - {figure: plant_available_mw, value: 193, rule: App2/4.1.2.2}
      - {figure: available_mw, of: a/u1, value: 97, rule: App2/4.2.2}
      - {figure: ramp_up_mw_per_min, value: 2, rule: App2/4.1.4}
      - {figure: ramp_down_mw_per_min, value: 2.5, rule: App2/4.1.4}
      - {figure: installed_mw, absent: true}
      - {figure: registered_attested_ceiling_mw, value: 193}
      - {figure: in_force_from, value: 2015-07-01, rule: App2/4.4}
  - name: The rate can be the mean of the runs' own rates
    working: (5 + 1.25) / 2.
    settings: {ramp_mean: mean_of_runs}
    expect: [{figure: ramp_up_mw_per_min, value: 3.125, rule: App2/4.1.4}]
  - name: Each stage of an existing unit fails just short of its length
    working: A minute short of 8 and of 4 hours, and one run short.
    given:
      attestation_tests:
        - <<: *test
          stages: [{<<: *window, end: 2015-06-08 07:59}, {<<: *minimum, end: 2015-06-11 03:59}, {<<: *ramps, end: 2015-06-11 07:00}]
    expect:
      - {figure: maximum_passed, value: "false", rule: App2/2.2.2a}
      - {figure: minimum_passed, value: "false", rule: App2/2.2.3}
      - {figure: ramps_passed, value: "false", rule: App2/2.2.4}
      - {figure: passed, value: "false"}
  - name: A unit over 55 years old is tested alone, and the ceiling stays
    working: 55 years from 31 December 1959 ended before 2015 began.
    given:
      attestations: [{<<: *case, ground: age, units: [{unit: u1, made_on: 1959-12-31}]}]
      attestation_tests: [&lone {<<: *test, stages: [*alone]}]
    expect:
      - {figure: in_scope, value: "true", rule: App2/1.1}
      - {figure: runs_with, value: lone, rule: App2/2.2.2b}
      - {figure: ceiling_mw, value: 190, rule: App2/2.2.2b}
  - name: A unit of exactly 55 years is not tested for age
    working: The clause asks for more than 55.
    given:
      attestations: [{<<: *case, ground: age, units: [{unit: u1, made_on: 1960-01-01}]}]
      attestation_tests: [*lone]
    expect: [{figure: in_scope, value: "false", rule: App2/1.1}, {figure: registered_attested_ceiling_mw, absent: true}]
  - name: A de-rating takes 72 hours alone, and cannot raise the ceiling
    working: min(190, 190 - 95 + 97). Installed capacity changes, so 24 June is too late for July.
    given:
      attestations: [{<<: *case, ground: derated}]
      attestation_tests: [{<<: *test, stages: [{<<: *alone, end: 2015-06-11 00:00}]}]
    expect:
      - {figure: maximum_passed, value: "true", rule: App2/2.2.2b}
      - {figure: ceiling_mw, value: 190, rule: App2/2.2.2b}
      - {figure: registered_installed_mw, value: 98}
      - {figure: in_force_from, value: 2015-08-01, rule: App2/4.4}
  - name: Eight hours alone do not prove a de-rating
    working: It takes 72.
    given:
      attestations: [{<<: *case, ground: derated}]
      attestation_tests: [*lone]
    expect: [{figure: maximum_passed, value: "false", rule: App2/2.2.2b}]
  - name: In a non-price zone the grid can excuse a full test for 2015
    working: 190 - 95 + 97.
    given: &excused
      delivery_groups: [{<<: *group, zone: non-price-1}]
      attestations: [{<<: *case, lone_reason: grid_forbids_full_test}]
      attestation_tests: [*lone]
    expect: [{figure: runs_with, value: lone, rule: App2/2.2.2b}, {figure: ceiling_mw, value: 192}]
  - name: The grid excuses nothing for 2016
    working: The allowance is for 2014 and 2015.
    given:
      <<: *excused
      attestations: [{<<: *case, lone_reason: grid_forbids_full_test, from_month: 2016-01}]
    expect: [{figure: runs_with, step: lone_test_allowed, value: "false", rule: App2/2.2.2b}, {figure: ceiling_mw, absent: true}]
  - name: Nor does it excuse a test of December 2015
    working: Its results can act from January 2016 at the earliest.
    period: 2015-12
    now: 2015-12-01
    given:
      <<: *excused
      attestations: [&december {plant: plant, code: a, month: 2015-12, ground: changed, units: [{unit: u1}],
                                lone_reason: grid_forbids_full_test}]
      attestation_tests: []
    expect: [{figure: runs_with, step: lone_test_allowed, value: "false", rule: App2/2.2.2b}]
  - name: A test in December goes by the unit's age in the next year
    working: Its results are for 2016, and 55 years from June 1960 end before that begins.
    period: 2015-12
    now: 2015-12-01
    given:
      attestations: [{<<: *december, ground: age, lone_reason: null, units: [{unit: u1, made_on: 1960-06-01}]}]
      attestation_tests: []
    expect: [{figure: in_scope, value: "true", rule: App2/1.1}]
  - name: A proof of limits is filed by the 3rd of the next month
    working: It changes no ceiling.
    given:
      attestations: [{<<: *case, ground: proof_of_limits}]
    expect: [{figure: filing_due, value: 2015-07-03, rule: App2/4.4}, {figure: registered_attested_ceiling_mw, absent: true}]
  - name: A demanded test corrects what it does not confirm, from the current month
    working: >
      From 3 December to 31 May are 180 days, so the test is due in 3 months. The minimum of 52 is worse than the
      registered 50, and 193 confirms the ceiling of 190.
    given:
      attestation_demands: [*demand]
      attestations: [{<<: *case, ground: demanded}]
    expect:
      - {figure: demand_grounded, value: "true", rule: App2/5.2}
      - {figure: demanded_test_due, value: 2015-09-01, rule: App2/5.3}
      - {figure: in_force_from, value: 2015-06-01, rule: App2/5.5}
      - {figure: registered_minimum_mw, value: 52, rule: App2/5.5}
      - {figure: registered_attested_ceiling_mw, absent: true}
  - name: A demanded test lowers a ceiling that it does not reach
    working: 193 is below 200.
    given:
      delivery_groups: [{<<: *group, attested_ceiling_mw: null}]
      attestation_demands: [*demand]
      attestations: [{<<: *case, ground: demanded}]
    expect: [{figure: registered_attested_ceiling_mw, value: 193, rule: App2/5.5}]
  - name: 179 days of non-compliance are no ground for a test
    working: The spell began a day later.
    given:
      attestation_demands: [{<<: *demand, non_compliant_from: 2014-12-04}]
      attestations: [{<<: *case, ground: demanded}]
    expect: [{figure: demand_grounded, value: "false", rule: App2/5.2}, {figure: in_scope, value: "false", rule: App2/1.1}]
  - name: An adverse inspection of a long reserve gives a month for the test
    working: The unit had stood a day over 6 months. No test was held by 1 July.
    given: &inspected
      inspections: [{<<: *visit, units: [*found]}]
      attestation_demands: [&after_visit {unit: u1, demanded_on: 2015-06-01, ground: inspection}]
      attestations: []
      attestation_tests: []
    expect:
      - {figure: demanded_test_due, value: 2015-07-01, rule: App2/5.3}
      - {finding: demanded_test_overdue, rule: App2/5.3}
  - name: A mothballed unit has two months for the test
    working: From 1 June.
    given:
      <<: *inspected
      inspections: [{<<: *visit, units: [{<<: *found, state: mothballed}]}]
    expect: [{figure: demanded_test_due, value: 2015-08-01, rule: App2/5.3}, {finding: demanded_test_overdue, absent: true}]
  - name: The operator can allow longer for a demanded test
    working: The extension is later than 1 July.
    given:
      <<: *inspected
      attestation_demands: [{<<: *after_visit, extended_to: 2015-11-30}]
    expect: [{figure: demanded_test_due, value: 2015-11-30, rule: App2/5.3}]
  - name: Exactly 6 months in reserve are no ground for a test
    working: The clause asks for more.
    given:
      <<: *inspected
      inspections: [{<<: *visit, units: [{<<: *found, since: 2014-11-20 00:00}]}]
    expect: [{finding: test_demand_without_ground, rule: App2/5.2}]
  - name: A ceiling proved by running in June acts from August
    working: 24 hours at 200 - 6 MW.
    given: &claimed
      attestations: []
      attestation_tests: []
      ceiling_claims: [{group: g, month: 2015-06}]
      registered_limits: [{group: g, month: 2015-06, limits_mw: 6}]
      daily_outputs:
        - {group: g, day: 2015-06-15, hourly_mw: [194, 194, 194, 194, 194, 194, 194, 194, 194, 194, 194, 194,
                                                  194, 195, 195, 195, 195, 195, 195, 195, 195, 195, 195, 195]}
    expect:
      - {figure: registered_attested_ceiling_mw, value: 194, rule: App2/form3}
      - {figure: in_force_from, value: 2015-08-01, rule: App2/form3}
  - name: Running below the claimed ceiling proves nothing
    working: Only 11 hours reach 200 - 5 MW.
    given:
      <<: *claimed
      registered_limits: [{group: g, month: 2015-06, limits_mw: 5}]
    expect: [{finding: claim_not_proved, about: {hours: 11}, rule: App2/form3}, {figure: in_force_from, absent: true}]
  - name: A claim goes by the units of the month of running
    working: u2 is de-rated from July, and June's ceiling is still 200 - 6.
    given:
      <<: *claimed
      units: [*unit, {<<: *unit, code: u2, valid_to: 2015-07-01}, {<<: *unit, code: u2, valid_from: 2015-07-01, installed_mw: 90}]
    expect: [{figure: registered_attested_ceiling_mw, value: 194, rule: App2/form3}]
  - name: The grid can excuse a full test for 2014 too
    working: The allowance is for 2014 and 2015.
    period: 2014-06
    now: 2014-06-01
    given:
      <<: *excused
      attestations: [{<<: *december, month: 2014-06}]
      attestation_tests: []
    expect: [{figure: runs_with, value: lone, rule: App2/2.2.2b}]
  - name: A ceiling that is already in the register is not raised again
    working: The 192 from July came from this attestation, which starts from June's 190. 190 - 95 + 97.
    given:
      <<: *excused
      delivery_groups:
        - {<<: *group, zone: non-price-1, valid_to: 2015-07-01}
        - {<<: *group, zone: non-price-1, valid_from: 2015-07-01, attested_ceiling_mw: 192}
    expect: [{figure: registered_attested_ceiling_mw, value: 192}]
  - name: A demanded test is compared with the register as it was before the correction
    working: The 52 from 1 June came from this test. May's minimum was 50.
    given:
      units: [{<<: *unit, valid_to: 2015-06-01}, {<<: *unit, valid_from: 2015-06-01, minimum_mw: 52}, {<<: *unit, code: u2}]
      attestation_demands: [*demand]
      attestations: [{<<: *case, ground: demanded}]
    expect: [{figure: registered_minimum_mw, value: 52, rule: App2/5.5}]
  - name: With no test yet, the plant is as its month leaves it
    working: u2 retires from July, so in June u1 is not the only unit.
    given:
      units: [*unit, {<<: *unit, code: u2, valid_to: 2015-07-01}]
      attestation_tests: []
    expect: [{figure: runs_with, value: full_plant, rule: App2/2.2.2a}]
  - name: A test that changes installed capacity is filed 13 working days ahead
    working: 72 hours give 98 in place of 100. For July that was due on 12 June.
    given:
      attestation_tests: &three_days [{<<: *test, stages: [{<<: *alone, end: 2015-06-11 00:00}, *window]}]
    expect: [{figure: installed_mw, value: 98}, {figure: in_force_from, value: 2015-08-01, rule: App2/4.4}]
  - name: A test that confirms installed capacity is filed 5 working days ahead
    working: The register has 98 already, so 24 June is in time for July.
    given:
      units: [{<<: *unit, installed_mw: 98}, {<<: *unit, code: u2}]
      attestation_tests: *three_days
    expect: [{figure: in_force_from, value: 2015-07-01, rule: App2/4.4}]
  - name: With no forecast, a maximum below installed capacity is not reached
    working: 97 is under 100.
    expect: [{figure: forecast_reached, step: maximum_reached, value: "false", rule: App2/3.6}]
  - name: With no forecast, a maximum equal to installed capacity is reached
    working: Both are 97.
    given:
      units: [{<<: *unit, installed_mw: 97}, {<<: *unit, code: u2}]
    expect: [{figure: forecast_reached, value: "true", rule: App2/3.6}]
  - name: An existing unit needs every result that its programme set out to get
    working: The maximum is held, and the minimum is a minute short of 4 hours.
    given:
      attestation_tests: [{<<: *test, stages: [*window, {<<: *minimum, end: 2015-06-11 03:59}]}]
    expect: [{finding: attestation_not_passed, about: {unmet: minimum_mw_established}, rule: App2/2.1.2}]
  - name: An existing unit needs no result that its programme left out
    working: The programme is for the minimum alone.
    given:
      attestation_tests: [{<<: *test, stages: [*minimum]}]
    expect: [{figure: passed, value: "true", rule: App2/2.1.2}]
  - name: Runs that are counted in all must still go both ways
    working: Two runs up give no rate down.
    settings: {ramp_run_count: in_all}
    given:
      ramp_runs:
        - &up {unit: u1, start: 2015-06-11 04:00, end: 2015-06-11 04:10, from_mw: 50, to_mw: 100}
        - {<<: *up, start: 2015-06-11 06:00, end: 2015-06-11 06:40}
    expect: [{figure: ramps_passed, value: "false", rule: App2/2.2.4}]
  - name: A run may take as little as a second
    working: 50 MW in 1/60 of a minute.
    settings: {ramp_run_count: in_all}
    given:
      ramp_runs: [*up, {unit: u1, start: "2015-06-11 05:00:00", end: "2015-06-11 05:00:01", from_mw: 100, to_mw: 50}]
    expect: [{figure: ramp_down_mw_per_min, value: 3000, rule: App2/4.1.4}]
  - name: A test may be demanded on the day of the inspection
    working: The visit and the demand are both of 1 June, so the test is due a month later.
    given:
      <<: *inspected
      inspections: [{<<: *visit, day: 2015-06-01, units: [*found]}]
    expect: [{figure: demanded_test_due, value: 2015-07-01, rule: App2/5.3}]
  - name: A test that starts on the day of the demand answers it
    working: Both are of 8 June, and the test ends as June does. July has nothing left to show.
    period: 2015-07
    given: &answered
      attestation_demands: [{<<: *demand, demanded_on: 2015-06-08}]
      attestation_tests: [{<<: *test, end: 2015-07-01 00:00}]
    expect: [{figure: demanded_test_due, absent: true}]
  - name: A demand still shows in the month in which its test ends
    working: The test runs a second into July. It was due 3 months from 8 June.
    period: 2015-07
    given:
      <<: *answered
      attestation_tests: [{<<: *test, end: "2015-07-01 00:00:01"}]
    expect: [{figure: demanded_test_due, value: 2015-09-08, rule: App2/5.3}]
  - name: A run of the plant without the unit does not answer its demand
    working: u1 is left off, so its test is still due 3 months from 8 June.
    period: 2015-07
    given:
      <<: *answered
      attestation_tests: [{<<: *test, stages: [*window], units_off: [u1]}]
    expect: [{figure: demanded_test_due, value: 2015-09-08, rule: App2/5.3}]
