calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units: [{code: G1, plant: plant, group: north, installed_mw: 200}]
anchors:
  overhaul: &overhaul {unit: G1, kind: planned, start: 2015-03-02, end: 2015-03-12, requested_at: 2015-02-02, noticed_at: 2015-02-02}
  acceptance: &acceptance {unit: G1, start: 2015-03-10, scheduled_last_day: 2015-03-20}
  in_repair: &in_repair {unit: G1, start: 2015-03-04 08:00, end: 2015-03-04 20:00, requested_at: 2015-03-04 04:00}
  long_test: &long_test {<<: *in_repair, end: 2015-03-05 08:00, long_test_ground: regulator_order}
  day: &day {unit: G1, start: 2015-03-18, end: 2015-03-19}
  special: &special {<<: *day, of: automatics, device: stability, reduction_mw: 50, programme_filed_on: 2015-02-25, requested_at: 2015-03-16 10:00}
  tested: &tested [{<<: *day, kind: unplanned, cause: test, reduction_mw: 70, requested_at: 2015-03-02, noticed_at: 2015-03-02}]
  reserve: &reserve [{unit: G1, start: 2015-02-20, end: 2015-03-25}]
  inspection: &inspection {plant: plant, code: visit, day: 2015-03-18}
  found: &found {unit: G1, since: 2015-02-20, listed_work: [drum_opened], fixed_at: 2015-03-20}
  wrong: &wrong {figure: unit_state_mismatch_mw, step: outage_mw, value: 200}
  all_70: &all_70 {figure: mwh, of: early_outage_notice, value: 1680}
scenarios:
  - name: The 48 hours of acceptance tests are not counted as repair
    working: The overhaul's request runs for 10 days, and the last two are the tests.
    given: {outages: [*overhaul], acceptance_tests: [*acceptance]}
    expect:
      - {figure: not_recorded_mw, at: 2015-03-10, step: acceptance_test_hours, value: 48, rule: 7.1/b}
      - {figure: hours, of: agreed_repair, value: 192}
      - {figure: estimated_hours, of: delivery_deviation, value: 0}
  - name: After a modernisation they last 72, and a derate in them counts as usual
    working: The request runs for 11 days, of which 3 are tests. The derate of 40 MW was never reported.
    given:
      outages:
        - {<<: *overhaul, end: 2015-03-13}
        - {unit: G1, kind: emergency, reduction_mw: 40, start: 2015-03-12 10:00, end: 2015-03-12 12:00}
      acceptance_tests: [{<<: *acceptance, work: modernisation}]
    expect:
      - {figure: not_recorded_mw, at: 2015-03-10, step: acceptance_test_hours, value: 72, rule: 7.1/b}
      - {figure: hours, of: agreed_repair, value: 192}
      - {figure: mwh, of: unannounced_derate, value: 80}
  - name: Tuning is agreed until the overhaul's scheduled end
    working: The urgent request covers 19 to 23 March, and the schedule ran to the 20th.
    given:
      acceptance_tests: [*acceptance]
      outages: [{unit: G1, kind: urgent, start: 2015-03-19, end: 2015-03-24, requested_at: 2015-03-18 12:00}]
    expect:
      - {figure: agreed_repair_mw, at: 2015-03-19, step: outage_mw, value: 200, rule: 5.3.1/f}
      - {figure: hours, of: agreed_repair, value: 48}
  - name: A trip in the tests is a wrong state, and then agreed repair to the scheduled end
    working: Hours 10 to 14 of 11 March. Then 9 hours and 9 days are agreed, beside the overhaul's first 192.
    given:
      outages: [*overhaul]
      acceptance_tests: [{<<: *acceptance, tripped_at: 2015-03-11 10:20, reported_at: 2015-03-11 10:40}]
    expect:
      - {<<: *wrong, at: 2015-03-11 10:00, rule: 7.1/d}
      - {figure: hours, of: unit_state_mismatch, value: 5}
      - {figure: agreed_repair_mw, at: 2015-03-20, step: outage_mw, value: 200, rule: 7.1/d}
      - {figure: hours, of: agreed_repair, value: 417}
  - name: So is cancelling them on under four hours' notice
    working: Cancelled at 22:30 for midnight, so hours 0 to 2.
    given: {outages: [*overhaul], acceptance_tests: [{<<: *acceptance, cancelled_at: 2015-03-09 22:30}]}
    expect: [{<<: *wrong, at: 2015-03-10, rule: 7.1/d}, {figure: hours, of: unit_state_mismatch, value: 3}]
  - name: On a full four hours' notice the repair simply goes on
    working: All 240 hours of the request.
    given: {outages: [*overhaul], acceptance_tests: [{<<: *acceptance, cancelled_at: 2015-03-09 20:00}]}
    expect: [{figure: hours, of: unit_state_mismatch, value: 0}, {figure: hours, of: agreed_repair, value: 240}]
  - name: A test of 12 hours leaves the repair as it is
    working: It was requested four hours ahead.
    given: {outages: [*overhaul], repair_tests: [*in_repair]}
    expect:
      - {figure: agreed_repair_mw, at: 2015-03-04 08:00, step: test_in_repair, value: "true", rule: 7.1/j}
      - {figure: hours, of: agreed_repair, value: 240}
  - name: In an emergency repair only six hours are allowed
    working: The other six are a unit on line without agreement.
    given: {outages: [{<<: *overhaul, kind: emergency}], repair_tests: [*in_repair]}
    expect: [{<<: *wrong, at: 2015-03-04 14:00, rule: 7.1/j}, {figure: hours, of: unit_state_mismatch, value: 6}]
  - name: A test that outlasts the repair is reported
    working: The repair ends on the 4th at noon.
    given: {outages: [{<<: *overhaul, end: 2015-03-04 12:00}], repair_tests: [*in_repair]}
    expect: [{finding: test_outside_repair, rule: 7.1/j}]
  - name: A day's test needs a ground and a programme 14 working days ahead
    working: With 23 February off, 14 working days before 4 March is 11 February.
    given: {outages: [*overhaul], repair_tests: [{<<: *long_test, programme_filed_on: 2015-02-11}]}
    expect:
      - {figure: agreed_repair_mw, at: 2015-03-05 07:00, step: test_in_repair, value: "true", rule: 7.1/k}
      - {figure: hours, of: unit_state_mismatch, value: 0}
  - name: With the programme a day late, only 12 hours are allowed
    working: 24 - 12.
    given: {outages: [*overhaul], repair_tests: [{<<: *long_test, programme_filed_on: 2015-02-12}]}
    expect: [{<<: *wrong, at: 2015-03-04 20:00, rule: 7.1/k}, {figure: hours, of: unit_state_mismatch, value: 12}]
  - name: Changes within a special test's programme are zero
    working: >-
      With 9 March off, 14 working days before 18 March is 25 February. The programme provides for 50 of the 70 MW,
      and for all of a deviation of 40.
    given:
      special_tests: [*special]
      outages: *tested
      group_outputs: [{group: north, start: 2015-03-18, end: 2015-03-19, schedule_mw: 130, metered_mw: 90}]
    expect:
      - {figure: not_recorded_mw, at: 2015-03-18, step: outage_mw, value: 50, rule: 7.3/a}
      - {figure: not_recorded_mw, at: 2015-03-18, step: deadlines_met, value: "true", rule: 7.3/b}
      - {figure: not_recorded_mw, at: 2015-03-18, step: listed_device, value: stability, rule: App4/a}
      - {figure: early_outage_notice_mw, at: 2015-03-18, value: 20}
      - {figure: estimated_hours, of: delivery_deviation, value: 0}
  - name: Not with the programme a day late
    working: All 70 MW count for 24 hours.
    given: {special_tests: [{<<: *special, programme_filed_on: 2015-02-26}], outages: *tested}
    expect: [{finding: special_test_late, about: {late: programme}, rule: 7.3/b}, *all_70]
  - name: Nor with the request a second late
    working: It was due on 16 March at 10:00.
    given: {special_tests: [{<<: *special, requested_at: 2015-03-16 10:00:01}], outages: *tested}
    expect: [{finding: special_test_late, about: {late: request}, rule: 7.3/b}, *all_70]
  - name: Nor for automatics that are not listed
    working: The list is closed.
    given: {special_tests: [{<<: *special, device: other}], outages: *tested}
    expect: [{finding: test_of_unlisted_device, rule: App4/a}, *all_70]
  - name: Nor for the owner's own test, unless it is for certification
    working: The clause names the operator's tests, certification and relay protection.
    given: {special_tests: [{<<: *special, initiated_by: participant}], outages: *tested}
    expect: [{finding: test_not_special, rule: 7.3/a}, *all_70]
  - name: After the approved period the ordinary rules apply
    working: 20 MW for 12 hours, and 70 for 12.
    given: {special_tests: [{<<: *special, end: 2015-03-18 12:00}], outages: *tested}
    expect: [{figure: mwh, of: early_outage_notice, value: 1080}]
  - name: A reduction within an attestation programme is not recorded
    working: The programme forecasts 140 of 200 MW, so 60 of the 70 are free.
    given:
      outages: *tested
      attestation_tests:
        - plant: plant
          attestation: rating
          start: 2015-03-18
          end: 2015-03-19
          stages: [{<<: *day, kind: maximum, planned_mw: 140}]
          programme_agreed_on: 2015-02-20
          commitment_notice_at: 2015-03-13
          planning_notice_at: 2015-03-16
    expect: [{figure: mwh, of: not_recorded, value: 1440}, {figure: mwh, of: early_outage_notice, value: 240}]
  - name: A false reserve of unknown start is a wrong state from the start of the month
    working: The unit went into reserve in February, and was fixed on 20 March. That is 19 days.
    given: {cold_reserves: *reserve, inspections: [{<<: *inspection, held: yes, units: [*found]}]}
    expect: [{<<: *wrong, at: 2015-03-01, rule: 7.2/a}, {figure: hours, of: unit_state_mismatch, value: 456}]
  - name: If the unit could still start, what it lacks is a derate
    working: 80 MW from the reported start on the 17th, for 3 days.
    given:
      cold_reserves: *reserve
      inspections: [{<<: *inspection, held: yes, units: [{<<: *found, derate_mw: 80, mismatch_from: 2015-03-17}]}]
    expect:
      - {figure: unannounced_derate_mw, at: 2015-03-17, step: outage_mw, value: 80, rule: 7.2/a}
      - {figure: hours, of: unannounced_derate, value: 72}
  - name: An obstructed inspection puts all the month's reserve in a wrong state, listed or not
    working: G1 was in reserve for 24 days of March, and G2, which the report does not list, for one.
    given:
      units: [&unit {code: G1, plant: plant, group: north, installed_mw: 200}, {<<: *unit, code: G2}]
      cold_reserves: [{unit: G1, start: 2015-02-20, end: 2015-03-25}, {unit: G2, start: 2015-03-28, end: 2015-03-29}]
      inspections: [{<<: *inspection, refusals: 2, units: [{unit: G1, since: 2015-02-20}]}]
    expect: [{<<: *wrong, at: 2015-03-28, rule: 7.2/b}, {figure: hours, of: unit_state_mismatch, value: 600}]
