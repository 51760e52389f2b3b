calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - &unit {code: G1, plant: plant, group: north, installed_mw: 200}
    - {<<: *unit, code: G2}
anchors:
  day: &day {unit: G1, start: 2015-03-18, end: 2015-03-19}
  known: &known {unit: G1, kind: unplanned, start: 2015-03-17, end: 2015-03-20, requested_at: 2015-03-02, noticed_at: 2015-03-02}
  about: &about {unit: G1, outage_start: 2015-03-17}
  trip: &trip {unit: G1, kind: emergency, start: 2015-03-18 10:20, end: 2015-03-19, requested_at: 2015-03-18 10:40}
  report: &report {unit: G1, outage_start: 2015-03-18 10:20, received_at: 2015-03-18 10:25, tripped_at: 2015-03-18 10:20}
  derate: &derate {figure: unannounced_derate_mw, at: 2015-03-18 10:00}
  stopped: &stopped {figure: late_outage_notice_mw, at: 2015-03-18 10:00}
  wrong: &wrong {figure: unit_state_mismatch_mw, at: 2015-03-18 10:00, step: outage_mw, value: 200}
  heat_led: &heat_led {<<: *day, declared_mw: 150, noticed_at: 2015-03-16 10:00, calculation_accepted: yes}
  until: &until {figure: early_outage_notice_mw, at: 2015-03-17, step: counted_until}
  ready: &ready {<<: *about, ready_at: 2015-03-18 10:00, received_at: 2015-03-18 05:00}
scenarios:
  - name: A reserve with no fuel is no reserve
    working: Its 200 MW are missing from the actual maximum.
    given: {cold_reserves: [{<<: *day, fuelled: no}]}
    expect:
      - {<<: *derate, step: cold_reserve_mw, value: 0, rule: 5.6/a}
      - {<<: *derate, value: 200}
  - name: A reserve counts without its defects, and a known outage is not counted again
    working: It could give 150. 30 of the missing 50 were noticed, which leaves 20.
    given: {cold_reserves: [{<<: *day, usable_mw: 150}], outages: [{<<: *known, reduction_mw: 30}]}
    expect:
      - {<<: *derate, step: cold_reserve_mw, value: 150, rule: 5.6/a}
      - {<<: *derate, value: 20}
  - name: A unit that is both in reserve and out is reported
    working: The outage counts.
    given: {cold_reserves: [*day], outages: [*known]}
    expect: [{finding: reserve_in_repair, at: 2015-03-18}, {figure: hours, of: early_outage_notice, value: 72}]
  - name: A heat-led unit off line keeps what it declared with a calculation
    working: 200 - 150 are lost. The stop was noticed by X-2, so they are a late notice and no derate.
    given: {cold_reserves: [*day], heat_led_stops: [*heat_led]}
    expect:
      - {<<: *stopped, step: outage_mw, value: 50, rule: 5.6/b}
      - {<<: *stopped, step: late_other_mw, value: 50, rule: 5.4.1/f}
      - {<<: *derate, value: 0}
  - name: Without one it keeps nothing
    working: All 200 are lost.
    given: {cold_reserves: [*day], heat_led_stops: [{<<: *heat_led, calculation_accepted: no}]}
    expect: [{<<: *stopped, step: outage_mw, value: 200, rule: 5.6/b}]
  - name: Nor with a notice a second late
    working: It was due on 16 March at 10:00.
    given: {cold_reserves: [*day], heat_led_stops: [{<<: *heat_led, noticed_at: 2015-03-16 10:00:01}]}
    expect: [{<<: *stopped, step: outage_mw, value: 200, rule: 5.6/b}]
  - name: A heat-led stop that is noticed on its day is a derate for four hours
    working: The notice of 06:30 is in time from hour 11, so 11 hours are unannounced and 13 intraday.
    given: {cold_reserves: [*day], heat_led_stops: [{<<: *heat_led, noticed_at: 2015-03-18 06:30}]}
    expect:
      - {<<: *derate, step: outage_mw, value: 200, rule: 5.6/b}
      - {figure: mwh, of: intraday_outage_notice, value: 2600}
  - name: A unit that is running up from reserve counts as on line, whole
    working: Both units give 400 on line, and none is cold.
    given: {cold_reserves: [*day], unit_transitions: [{<<: *day, kind: run_up, start: 2015-03-18 10:00}]}
    expect:
      - {<<: *derate, step: on_line_capability_mw, value: 400}
      - {<<: *derate, step: spinning_reserve_counts, value: "true", rule: 5.6/c}
  - name: In a staged start the idle boiler is cold reserve
    working: 300 are on line and 100 in reserve.
    given: {unit_transitions: [{<<: *day, kind: staged_start, idle_mw: 100}]}
    expect:
      - {<<: *derate, step: idle_part_mw, value: 100, rule: 5.6/d}
      - {<<: *derate, step: on_line_capability_mw, value: 300}
      - {<<: *derate, value: 0}
  - name: If it then fails to start, the loss dates from the start of the first
    working: 100 MW for all 24 hours.
    given: {unit_transitions: [{<<: *day, kind: staged_start, idle_mw: 100, idle_part_failed: yes}]}
    expect:
      - {<<: *derate, step: outage_mw, value: 100, rule: 5.6/d}
      - {figure: hours, of: unannounced_derate, value: 24}
  - name: A synchronous condenser is cold reserve
    working: All of its 200 MW.
    given: {unit_transitions: [{<<: *day, kind: synchronous_condenser}]}
    expect: [{<<: *derate, step: idle_part_mw, value: 200, rule: 5.6/d}]
  - name: A unit that is not back at its requested end is in a wrong state
    working: Due at 10:00, and the extension came at 11:30. That is hours 10 to 15.
    given:
      outages: [{<<: *known, end: 2015-03-18 10:00}]
      outage_extensions: [{<<: *about, kind: emergency, end: 2015-03-19, requested_at: 2015-03-18 11:30}]
    expect:
      - {<<: *wrong, rule: 5.6.1/b}
      - {figure: hours, of: unit_state_mismatch, value: 6}
      - {figure: hours, of: intraday_outage_notice, value: 8}
  - name: With no extension, until it is on line
    working: From 10:00 to 17:10 is 8 hours.
    given: {outages: [{<<: *known, end: 2015-03-18 10:00}], outage_ends: [{<<: *about, back_at: 2015-03-18 17:10}]}
    expect: [{<<: *wrong, rule: 5.6.1/b}, {figure: hours, of: unit_state_mismatch, value: 8}]
  - name: So is a unit that fails to come out of reserve
    working: Due at 10:00 and reported at 10:40, so hours 10 to 14.
    given: {cold_reserves: [{<<: *day, end: 2015-03-18 10:00}], outages: [{<<: *trip, start: 2015-03-18 10:00}]}
    expect: [{<<: *wrong, rule: 5.6.1/b}, {figure: hours, of: unit_state_mismatch, value: 5}]
  - name: A boiler that is not back is an unannounced derate
    working: Due at 10:00, and the extension came at 10:30. That is 70 MW in hours 10 to 14.
    given:
      outages: [{<<: *known, equipment: boiler, reduction_mw: 70, end: 2015-03-18 10:00}]
      outage_extensions: [{<<: *about, equipment: boiler, end: 2015-03-19, requested_at: 2015-03-18 10:30}]
    expect: [{<<: *derate, step: outage_mw, value: 70, rule: 5.6.2/b}, {figure: hours, of: unannounced_derate, value: 5}]
  - name: So is a hydro plant's lack of water
    working: It lasts over four hours and was reported at 10:40, so hours 10 to 14.
    given: {plants: &hydro [{code: plant, owner: owner, kind: hydro}], outages: [{<<: *trip, cause: water_shortage, reduction_mw: 90}]}
    expect: [{<<: *derate, step: outage_mw, value: 90, rule: 5.6.2/b}, {figure: hours, of: unannounced_derate, value: 5}]
  - name: A hydro unit that is not started when the command is due
    working: Due at 10:20 and reported at 10:40, so hours 10 to 14.
    given: {plants: *hydro, outages: [{<<: *trip, cause: failed_start}]}
    expect: [{<<: *wrong, rule: 5.6.1/d}, {figure: hours, of: unit_state_mismatch, value: 5}]
  - name: A unit switched on without agreement, until it is undone
    working: From 10:20 to 12:10 is 3 hours.
    given: {unagreed_switchings: [&switched {unit: G1, state: on_line, start: 2015-03-18 10:20, end: 2015-03-18 12:10}]}
    expect: [{<<: *wrong, rule: 5.6.1/c}, {figure: hours, of: unit_state_mismatch, value: 3}]
  - name: Or until four hours after it is reported
    working: Reported at 11:30, so hours 10 to 15.
    given: {unagreed_switchings: [{<<: *switched, end: 2015-03-19, reported_at: 2015-03-18 11:30}]}
    expect: [{<<: *wrong, rule: 5.6.1/c}, {figure: hours, of: unit_state_mismatch, value: 6}]
  - name: A trip suspends the unit's earlier derate, which then resumes
    working: In hours 10 to 14 the unit counts whole, once. From 15:00 the early 30 are back, and the trip takes the other 170.
    given: {outages: [{<<: *known, reduction_mw: 30}, *trip]}
    expect:
      - {figure: early_outage_notice_mw, at: 2015-03-18 10:00, value: 0}
      - {figure: early_outage_notice_mw, at: 2015-03-18 10:00, step: suspended_by_wrong_state, value: "true", rule: 5.6.2/l}
      - {figure: early_outage_notice_mw, at: 2015-03-18 15:00, value: 30}
      - {figure: early_outage_notice_mw, at: 2015-03-18 15:00, step: resumes_after_wrong_state, value: "true", rule: 5.6.1/e}
      - {figure: intraday_outage_notice_mw, at: 2015-03-18 15:00, value: 170}
  - name: A trip in the hour in which a repair ended takes that hour
    working: The repair ended at 10:05 and keeps 34 hours.
    given: {outages: [{<<: *known, end: 2015-03-18 10:05}, *trip]}
    expect:
      - {<<: *wrong, step: latest_event, value: "true", rule: 5.6.2/l}
      - {figure: hours, of: early_outage_notice, value: 34}
  - name: A complete, recorded report to the dispatcher starts the four hours
    working: The request came only at 16:00, but the report of 10:25 makes it hours 10 to 14.
    given:
      outages: &slow_request [{<<: *trip, requested_at: 2015-03-18 16:00}]
      intraday_notices: [{<<: *report, repair_until: 2015-03-19}]
    expect:
      - {<<: *wrong, step: intraday_notice_at, value: "2015-03-18T10:25+03:00", rule: 5.6.2/k}
      - {figure: hours, of: unit_state_mismatch, value: 5}
  - name: One that names no period of repair does not
    working: Hours 10 to 19.
    given: {outages: *slow_request, intraday_notices: [*report]}
    expect: [{finding: invalid_intraday_notice, rule: 5.6.2/k}, {figure: hours, of: unit_state_mismatch, value: 10}]
  - name: A repair that ends early counts until the unit is on line
    working: 24 hours, and 11 to 10:20.
    given: {outages: [*known], readiness_notices: [*ready], outage_ends: [{<<: *about, back_at: 2015-03-18 10:20}]}
    expect:
      - {<<: *until, value: "2015-03-18T10:20+03:00", rule: 7.1/e}
      - {figure: hours, of: early_outage_notice, value: 35}
      - {figure: estimated_hours, of: delivery_deviation, value: 0}
  - name: With no notice of the return, the rest is an unannounced derate, whatever the load
    working: From 11:00 on the 18th to the requested end is 37 hours.
    given:
      outages: [*known]
      outage_ends: [{<<: *about, back_at: 2015-03-18 10:20}]
      group_outputs: [{group: north, start: 2015-03-18 11:00, end: 2015-03-20, schedule_mw: 390, metered_mw: 390}]
    expect:
      - {<<: *derate, at: 2015-03-18 11:00, step: outage_mw, value: 200, rule: 7.1/i}
      - {figure: mwh, of: unannounced_derate, value: 7400}
      - {figure: hours, of: early_outage_notice, value: 35}
  - name: A promised return that is missed is a wrong state until the request, and four hours more
    working: Promised for 10:00. The emergency request of 12:30 makes it hours 10 to 16.
    given:
      outages: [*known, {<<: *trip, start: 2015-03-18 12:30, requested_at: 2015-03-18 12:30}]
      readiness_notices: [*ready]
      outage_ends: [{<<: *about, back_at: 2015-03-19}]
    expect:
      - {<<: *wrong, rule: 7.1/h}
      - {figure: hours, of: unit_state_mismatch, value: 7}
      - {figure: hours, of: early_outage_notice, value: 34}
  - name: A promised return that nothing confirms or denies leaves the unit's state unknown
    working: From 10:00 on the 18th to the requested end is 38 hours. The estimate takes the promise as missed.
    given: {outages: [*known], readiness_notices: [*ready]}
    expect:
      - {figure: mwh, of: unit_state_mismatch, value: null}
      - {figure: estimated_mwh, of: unit_state_mismatch, value: 7600}
      - {finding: return_not_confirmed, at: 2015-03-18 10:00, rule: 7.1/h}
  - name: A promise for a time still to come is taken as kept
    working: The run is made at 06:00, and the repair counts until 10:00.
    now: 2015-03-18 06:00
    given: {outages: [*known], readiness_notices: [*ready]}
    expect: [{figure: hours, of: early_outage_notice, value: 34}, {figure: hours, of: unit_state_mismatch, value: 0}]
  - name: A repair that ends early in reserve counts until the first day noticed by X-2 10:00
    working: The notice of the 18th at 05:00 is in time for the 20th.
    given: {outages: [{<<: *known, end: 2015-03-21}], readiness_notices: [{<<: *ready, to: reserve}]}
    expect: [{<<: *until, value: "2015-03-20T00:00+03:00", rule: 7.1/f}, {figure: hours, of: early_outage_notice, value: 72}]
  - name: Or until its test under load ends
    working: 24 + 14 hours.
    given:
      outages: [*known]
      readiness_notices: [{<<: *ready, to: reserve}]
      outage_ends: [{<<: *about, load_test_ended_at: 2015-03-18 14:00}]
    expect: [{<<: *until, value: "2015-03-18T14:00+03:00", rule: 7.1/f}, {figure: hours, of: early_outage_notice, value: 38}]
  - name: A derate that ends early counts until midnight, and shrinks to the gap that is left
    working: 60 MW for 36 hours. From noon the unit gives 180, which leaves 20 for 12 hours.
    given:
      outages: [{<<: *known, reduction_mw: 60}]
      readiness_notices: [{<<: *ready, to: full_load}]
      outage_ends: [{<<: *about, reached_mw: 180, reached_at: 2015-03-18 12:00}]
    expect: [{<<: *until, value: "2015-03-19T00:00+03:00", rule: 7.1/g}, {figure: mwh, of: early_outage_notice, value: 2400}]
  - name: Or until the declared maximum is reached
    working: 24 + 12 hours.
    given:
      outages: [{<<: *known, reduction_mw: 60}]
      readiness_notices: [{<<: *ready, to: full_load}]
      outage_ends: [{<<: *about, back_at: 2015-03-18 12:00}]
    expect: [{<<: *until, value: "2015-03-18T12:00+03:00", rule: 7.1/g}, {figure: hours, of: early_outage_notice, value: 36}]
