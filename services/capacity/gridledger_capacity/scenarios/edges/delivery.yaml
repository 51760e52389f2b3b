calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [&plant {code: plant, owner: owner, kind: thermal}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 200, minimum_mw: 80}]
anchors:
  day: &day {start: 2015-03-18, end: 2015-03-19}
  pair: &pair [*unit, &second {<<: *unit, code: G2}]
  known: &known {<<: *day, unit: G1, kind: unplanned, requested_at: 2015-03-02, noticed_at: 2015-03-02}
  trip: &trip {<<: *known, kind: emergency, start: 2015-03-18 10:20, requested_at: 2015-03-18 10:30, noticed_at: 2015-03-18 10:30}
  declared: &declared {<<: *day, group: north, maximum_mw: 160, received_at: 2015-03-02}
  five: &five {group: north, start: 2015-03-18 10:00, end: 2015-03-18 15:00}
  to_maximum: &to_maximum {<<: *five, schedule_mw: 200, ordered_to: maximum}
  special: &special {<<: *day, unit: G1, of: equipment, programme_filed_on: 2015-02-02, requested_at: 2015-03-02}
  refusal: &refusal {group: north, start: 2015-03-18 10:00, actual_mw: 150}
  switched: &switched {unit: G1, state: off_line, start: 2015-03-18 10:00, end: 2015-03-18 11:00}
  noon: &noon {at: 2015-03-18 12:00}
  derated: &derated {figure: mwh, of: unannounced_derate}
  wrong: &wrong {figure: mwh, of: unit_state_mismatch}
scenarios:
  - name: A deviation of just over 15 MWh counts
    working: 15.5 is over both 15 and 5% of 200. Each hour cites its own records.
    given:
      dispatch_schedules: [{<<: *five, end: 2015-03-18 12:00, schedule_mw: 90}, {<<: *five, start: 2015-03-18 12:00, schedule_mw: 100}]
      group_outputs: [{<<: *five, end: 2015-03-18 12:00, metered_mw: 90}, {<<: *five, start: 2015-03-18 12:00, metered_mw: 84.5}]
    expect:
      - {<<: *noon, figure: under_delivery_mw, value: 15.5, rule: 5.7/62}
      - {<<: *noon, figure: under_delivery_mw, step: schedule_mw, value: 100}
      - {<<: *noon, figure: under_delivery_mw, step: metered_mw, value: 84.5}
  - name: Pumped storage that is scheduled to stand is measured
    working: A schedule of zero is not negative.
    given:
      plants: [{<<: *plant, kind: pumped_storage}]
      dispatch_schedules: [{<<: *five, schedule_mw: 0}]
      group_outputs: [{<<: *five, metered_mw: 40}]
    expect: [{<<: *noon, figure: over_delivery_mw, value: 40, rule: 5.7/63}]
  - name: An hour's output is its two half-hours, rounded to the watt
    working: 1000.0004 + 2000.0002 kWh are 3.0000006 MWh. The point measures output only.
    given:
      metering_points: [{code: meter, owner: owner, group: north, channels: [active_out]}]
      half_hour_days:
        - {point: meter, channel: active_out, day: 2015-03-01, values: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
        - {point: meter, channel: active_out, day: 2015-03-02, values: [1000.0004, 2000.0002, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
    expect:
      - &metered {figure: actual_max_mw, at: 2015-03-02 00:00, step: metered_mw, value: 3.000001}
      - {<<: *metered, step: half_hour_kwh, about: {half_hour: "1"}, value: 1000.0004}
      - {<<: *metered, step: half_hour_kwh, about: {half_hour: "2"}, value: 2000.0002}
  - name: A miss of 1 MW counts for a small group
    working: It is over 2% of 40, and not under 1 MW.
    given:
      units: [{<<: *unit, installed_mw: 40, minimum_mw: 10}]
      dispatch_schedules: [*to_maximum]
      end_of_hour_loads: [{<<: *five, load_mw: 39}]
    expect: [{<<: *derated, value: 5}]
  - name: A miss that a test programme provides for does not
    working: 9 MW are within the programme's 10.
    given: {special_tests: [{<<: *special, reduction_mw: 10}], dispatch_schedules: [*to_maximum], end_of_hour_loads: [{<<: *five, load_mw: 191}]}
    expect: [{<<: *derated, value: 0}]
  - name: A unit in cold reserve is no part of the ordered maximum
    working: G1 gives all its 200 MW.
    given:
      units: *pair
      cold_reserves: &reserve [{<<: *day, unit: G2}]
      dispatch_schedules: [*to_maximum]
      end_of_hour_loads: [{<<: *five, load_mw: 200}]
    expect: [{<<: *derated, value: 0}]
  - name: Each edge of a month has its own run of misses
    working: Five hours of 10 MW on the 1st, and the first of five on the 31st.
    given:
      dispatch_schedules:
        - {<<: *to_maximum, start: 2015-03-01, end: 2015-03-01 05:00}
        - {<<: *to_maximum, start: 2015-03-31 23:00, end: 2015-04-01 04:00}
      end_of_hour_loads: [{group: north, start: 2015-03-01, end: 2015-04-02, load_mw: 190}]
    expect: [{<<: *derated, value: 60}]
  - name: A slow start in the next month is no miss there
    working: G2 is charged for its start from midnight, and G1 gives all its 200. So March's miss is the only one.
    calculation: capacity_month
    given:
      units: *pair
      start_commands: [{unit: G2, given_at: 2015-04-01, norm_minutes: 30, synchronised_at: 2015-04-01 04:00}]
      dispatch_schedules: [{<<: *to_maximum, start: 2015-03-31 23:00, end: 2015-04-01 04:00}]
      end_of_hour_loads: [{group: north, start: 2015-03-31, end: 2015-04-02, load_mw: 200}]
    expect: [{<<: *derated, value: 0}]
  - name: A refusal at the instant of a showing is not the second in a row
    working: 14 hours of 50 MW on each day.
    given: {load_refusals: [{<<: *refusal, start: 2015-03-17 10:00, shown_at: 2015-03-18 10:00}, *refusal]}
    expect: [{<<: *derated, value: 1400}]
  - name: Nor does it prolong a reduction that stood
    working: 14 hours on the 16th, 24 from the 17th, and 14 on the 18th.
    given:
      load_refusals:
        - {<<: *refusal, start: 2015-03-16 10:00}
        - {<<: *refusal, start: 2015-03-17 10:00, shown_at: 2015-03-18 10:00}
        - *refusal
    expect: [{<<: *derated, value: 2600}]
  - name: A declared maximum takes what is on line first, and then the reserve
    working: Of 400 - 160 = 240, G1 gives 200 and the reserve 40.
    given: {units: *pair, cold_reserves: *reserve, maximum_notices: [*declared]}
    expect: [{<<: *noon, figure: cold_reserve_mw, value: 160, rule: 5.6/a}]
  - name: Boilers that are being swapped count as cold reserve
    working: The gap is 60 MW.
    given:
      outages: [{<<: *known, cause: boiler_capacity, reduction_mw: 60}]
      boiler_covers: [{<<: *day, unit: G1, status: must_run, swap: true}]
    expect: [{<<: *noon, figure: cold_reserve_mw, value: 60}]
  - name: A limit on gas does not hide a derate
    working: The gas takes (2/3 x 4800 - 2000) / 24 = 50, and the derate 20 more in five hours.
    given:
      fuel_statuses: [{group: north, daily_gas_limit: true}]
      fuel_limits: [{group: north, day: 2015-03-18, energy_mwh: 2000, received_at: 2015-03-02}]
      outages: [{<<: *trip, reduction_mw: 20}]
    expect: [{<<: *derated, value: 100}]
  - name: A trip suspends the declared steps of the later gates too
    working: The unit is charged 200 MW at noon, and for nothing else.
    given:
      maximum_notices: [{<<: *declared, received_at: 2015-03-16 12:00}, {<<: *declared, maximum_mw: 120, received_at: 2015-03-17}]
      outages: [*trip]
    expect: [{<<: *noon, figure: late_outage_notice_mw, value: 0}, {<<: *noon, figure: intraday_outage_notice_mw, value: 0}]
  - name: A maximum of X-2 is measured without what became known later
    working: 200 - 160 = 40 by X-2, which the day-ahead schedule leaves out too.
    given:
      maximum_notices: [{<<: *declared, received_at: 2015-03-16 12:00}]
      outages: [{<<: *known, reduction_mw: 60, requested_at: 2015-03-17, noticed_at: 2015-03-17}]
    expect: [{<<: *noon, figure: late_outage_notice_mw, value: 40}, {<<: *noon, figure: day_ahead_on_line_max_mw, value: 160}]
  - name: Each declared maximum is the level at its gate
    working: 200 - 160 = 40, 160 - 70 = 90 with the outage of 100, and 70 - 50 = 20.
    settings: {outage_after_declared_maximum: counts_below_it}
    given:
      maximum_notices:
        - *declared
        - {<<: *declared, maximum_mw: 70, received_at: 2015-03-16 12:00}
        - {<<: *declared, maximum_mw: 50, received_at: 2015-03-17}
      outages: [{<<: *known, reduction_mw: 100, requested_at: 2015-03-16 12:00, noticed_at: 2015-03-16 12:00}]
    expect: [{<<: *noon, figure: late_outage_notice_mw, value: 90}, {<<: *noon, figure: intraday_outage_notice_mw, value: 20}]
  - name: A notice cannot repeat one that came with it
    working: Neither is the earlier.
    given:
      units: [*unit, {<<: *second, valid_from: 2015-03-15}]
      maximum_notices: [*declared, {<<: *declared, end: 2015-03-20, repeated: true}]
    expect: [{finding: repeat_without_regrouping}]
  - name: The day-ahead maximum knows a derate of X-4, and not a trip
    working: 200 - 60.
    given: {outages: [{<<: *known, reduction_mw: 60}, *trip]}
    expect: [{<<: *noon, figure: day_ahead_on_line_max_mw, value: 140}]
  - name: It leaves out the idle part of a staged start
    working: 200 - 50.
    given: {unit_transitions: [{<<: *day, unit: G1, kind: staged_start, idle_mw: 50}]}
    expect: [{<<: *noon, figure: day_ahead_on_line_max_mw, value: 150}]
  - name: A switching that is reported as it ends lasts only its own hour
    working: One hour of G1's 200 MW, and none of G2's 100.
    given:
      units: [*unit, {<<: *second, installed_mw: 100}]
      unagreed_switchings: [{<<: *switched, reported_at: 2015-03-18 11:00}]
    expect: [{<<: *wrong, value: 200}]
  - name: The four hours after its report run on into the next month
    working: Reported at 23:10, it covers hours 0 to 3.
    given: {unagreed_switchings: [{<<: *switched, start: 2015-02-28 23:00, end: 2015-02-28 23:30, reported_at: 2015-02-28 23:10}]}
    expect: [{<<: *wrong, value: 800}]
  - name: A unit that is switched on during its repair is in a wrong state
    working: One hour of 200 MW.
    given: {outages: [*known], unagreed_switchings: [{<<: *switched, state: on_line}]}
    expect: [{<<: *wrong, value: 200}]
  - name: A turbine counts for no more than its unit had left
    working: A derate had taken 150 of 200 MW.
    given: {outages: [{<<: *known, reduction_mw: 150}, {<<: *trip, equipment: steam_turbine, reduction_mw: 100}]}
    expect: [{<<: *wrong, value: 250}]
  - name: A unit that is known to be out has no minimum
    working: Only G2's 80 MW count at each gate.
    given: {units: *pair, outages: [*known]}
    expect: [{<<: *noon, figure: planned_min_mw, value: 80}, {<<: *noon, figure: min_at_x2_mw, value: 80}]
  - name: A turbine that is switched off takes its minimum with it
    working: 80 - 30.
    given: {commitments: [{<<: *day, unit: G1, stage: day_ahead, state: off_line, turbine_minimum_mw: 30}]}
    expect: [{<<: *noon, figure: min_at_x2_mw, value: 50, rule: 5.4.2/49}]
  - name: Unit commitment itself is no change of the units
    working: G2 was never planned on line.
    given: {units: *pair, commitments: [{<<: *day, unit: G2, stage: commitment, state: off_line}]}
    expect: [{<<: *noon, figure: intraday_raised_minimum_mw, step: units_changed_by, absent: true}]
  - name: A start at its committed time is not early
    working: 100 - 80 is charged in the hour of the start.
    given:
      units: *pair
      commitments:
        - &committed {<<: *day, unit: G1, stage: commitment, state: on_line, start: 2015-03-18 12:30}
        - {<<: *committed, unit: G2}
        - {<<: *committed, stage: day_ahead}
      minimum_notices: [{<<: *day, unit: G1, minimum_mw: 100, received_at: 2015-03-16 12:00}]
    expect: [{<<: *noon, figure: late_raised_minimum_mw, value: 20}]
  - name: A limit or a minimum of exactly the unit's rating is no contradiction
    working: Neither is more than 200 MW.
    given: {unit_limits: [{unit: G1, limits_mw: 200}], minimum_notices: [{<<: *day, unit: G1, minimum_mw: 200}]}
    expect: [{finding: limits_over_installed, absent: true}, {finding: minimum_over_installed, absent: true}]
  - name: Negative limits raise what a unit has, once it exists
    working: G2 has 205 MW from the 10th, and may declare that minimum.
    given:
      units: [*unit, {<<: *second, valid_from: 2015-03-10}]
      unit_limits: [{unit: G2, limits_mw: -5}]
      minimum_notices: [{<<: *day, unit: G2, minimum_mw: 205}]
    expect:
      - {figure: available_mw, values: [200, 405]}
      - {<<: *noon, figure: available_mw, step: installed_mw, value: 200}
      - {<<: *noon, figure: available_mw, step: limits_mw, value: -5}
      - {finding: minimum_over_installed, absent: true}
  - name: Availability goes by limits, overlapping derates and hours off line
    working: Limits take 10% for 384 hours. Two derates take the other 90% for 24. The unit is off line for 24 of 744.
    given:
      unit_limits: [{unit: G1, limits_mw: 20, valid_from: 2015-03-16}]
      outages: [{<<: *known, kind: urgent, reduction_mw: 150}, {<<: *known, kind: urgent, reduction_mw: 150, number: b}]
      commitments: [{unit: G1, stage: commitment, state: off_line, start: 2015-03-20, end: 2015-03-21}]
    expect:
      - {figure: eaf_percent, of: G1, step: seasonal_derated_hours, value: 38.4}
      - {figure: eaf_percent, of: G1, step: forced_derated_hours, value: 21.6}
      - {figure: efor_percent, of: G1, value: 3}
      - {figure: eaf_percent, of: north, step: period_mwh, value: 148800}
  - name: A failed start that is reported on the hour may take an hour more
    working: Hours 8 to 13 are six, and by the setting hour 14 counts too.
    calculation: capacity_month
    settings: {report_on_the_hour: late}
    given: {start_commands: [&start {unit: G1, given_at: 2015-03-18 08:10, norm_minutes: 60, emergency_requested_at: 2015-03-18 10:00}]}
    expect: [{figure: hours, of: slow_start_unagreed, value: 7}]
  - name: A programme for part of a unit does not free its start
    working: Hours 8 to 13.
    calculation: capacity_month
    given: {start_commands: [*start], special_tests: [{<<: *special, reduction_mw: 10}]}
    expect: [{figure: hours, of: slow_start_unagreed, value: 6}]
  - name: An extension is due four hours before the hour of the end, and the next gate is the group's own
    working: The end of 10:20 is in hour 10. The 20th's X-2 closes today, and missing it moves 24 x 200 MWh.
    calculation: capacity_outlook
    now: 2015-03-18 12:00
    given:
      delivery_groups: [*group, {<<: *group, code: south}]
      maximum_notices: [{<<: *declared, group: south, maximum_mw: 0, end: 2015-04-01}]
      outages: [{<<: *trip, end: 2015-03-19 10:20}]
    expect:
      - {figure: extension_due_at, value: "2015-03-19T06:00+03:00"}
      - {figure: missed_gate_mwh, of: G1.intraday_outage_notice, value: 4800}
  - name: Days that were filed this instant have no gate left to miss
    working: The first day that is not filed is the 25th.
    calculation: capacity_outlook
    now: 2015-03-18 10:30
    given: {outages: [{<<: *trip, end: 2015-03-25}]}
    expect: [{figure: next_gate_day, value: 2015-03-25}]
  - name: An outage that was never requested can still meet the next gate
    working: The 20th's X-2 closes today.
    calculation: capacity_outlook
    now: 2015-03-18 12:00
    given: {outages: [{<<: *trip, end: 2015-03-25, requested_at: null, noticed_at: null}]}
    expect: [{figure: next_gate_day, value: 2015-03-20}]
  - name: An attestation stage frees the minimum up to its planned load
    working: The stage is at 100 MW, 20 above the minimum of its time. Of a rise to 110, the other 10 count.
    given:
      units: [{<<: *unit, minimum_mw: 60, valid_to: 2015-03-10}, {<<: *unit, valid_from: 2015-03-10}]
      minimum_notices: [{<<: *day, unit: G1, minimum_mw: 110, received_at: 2015-03-16 12:00}]
      attestation_tests:
        - <<: *day
          plant: plant
          attestation: rating
          stages: [{<<: *day, unit: G1, kind: minimum, planned_mw: 100}]
          programme_agreed_on: 2015-02-20
          commitment_notice_at: 2015-03-13
          planning_notice_at: 2015-03-16
    expect: [{<<: *noon, figure: late_raised_minimum_mw, value: 10}]
