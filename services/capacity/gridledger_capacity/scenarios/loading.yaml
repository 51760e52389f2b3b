calculation: capacity_ladder
subject: north
period: 2015-03
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - &unit {code: G1, plant: plant, group: north, installed_mw: 200, minimum_mw: 80}
    - {<<: *unit, code: G2}
anchors:
  five: &five {group: north, start: 2015-03-18 10:00, end: 2015-03-18 15:00}
  to_maximum: &to_maximum [{<<: *five, schedule_mw: 400, ordered_to: maximum}]
  refusal: &refusal {group: north, start: 2015-03-18 10:00}
  derate: &derate {figure: unannounced_derate_mw, at: 2015-03-18 10:00}
  raised: &raised {figure: unannounced_raised_minimum_mw, at: 2015-03-18 10:00}
scenarios:
  - name: Five readings in a row short of an ordered maximum are a derate
    working: 400 - 391 = 9, which is over 2% of 400, in all five hours.
    given: {dispatch_schedules: *to_maximum, end_of_hour_loads: [{<<: *five, load_mw: 391}]}
    expect:
      - {<<: *derate, step: sustained_miss_mw, value: 9, rule: 5.6.2/c}
      - {figure: mwh, of: unannounced_derate, value: 45}
  - name: Exactly 2% short is not
    working: 8 is not over 8.
    given: {dispatch_schedules: *to_maximum, end_of_hour_loads: [{<<: *five, load_mw: 392}]}
    expect: [{figure: hours, of: unannounced_derate, value: 0}]
  - name: Nor are four readings
    working: Four hours are not over four.
    given:
      dispatch_schedules: *to_maximum
      end_of_hour_loads: [{<<: *five, end: 2015-03-18 14:00, load_mw: 300}, {<<: *five, start: 2015-03-18 14:00, load_mw: 400}]
    expect: [{figure: hours, of: unannounced_derate, value: 0}]
  - name: A missing fifth reading leaves all five hours unknown
    working: It decides whether the four before it are charged.
    given: {dispatch_schedules: *to_maximum, end_of_hour_loads: [{<<: *five, end: 2015-03-18 14:00, load_mw: 300}]}
    expect:
      - {<<: *derate, value: null}
      - {figure: unknown_hours, of: unannounced_derate, value: 5}
      - {finding: no_end_of_hour_load, about: {count: "1", start: "2015-03-18T14:00:00+03:00"}, rule: 5.6.2/c}
  - name: Missing readings that cannot make five in a row are not needed
    working: The first reading is at the maximum, which leaves four hours at most.
    given: {dispatch_schedules: *to_maximum, end_of_hour_loads: [{<<: *five, end: 2015-03-18 11:00, load_mw: 400}]}
    expect: [{figure: hours, of: unannounced_derate, value: 0}, {finding: no_end_of_hour_load, absent: true}]
  - name: A unit that is running up as scheduled is not short of its maximum
    working: The load of 300 follows the agreed run-up, whose spinning reserve counts.
    given:
      dispatch_schedules: *to_maximum
      end_of_hour_loads: [{<<: *five, load_mw: 300}]
      unit_transitions: [{unit: G1, kind: run_up, start: 2015-03-18 10:00, end: 2015-03-18 15:00}]
    expect:
      - {<<: *derate, step: ramping_as_scheduled, value: "true", rule: 7.1/a}
      - {<<: *derate, step: spinning_reserve_counts, value: "true", rule: 5.6/c}
      - {figure: hours, of: unannounced_derate, value: 0}
  - name: Five readings above an ordered minimum are a raised minimum
    working: 169 - 160 = 9, which is over 2% of the maximum of 400.
    given:
      dispatch_schedules: [{<<: *five, schedule_mw: 160, ordered_to: minimum}]
      end_of_hour_loads: [{<<: *five, load_mw: 169}]
    expect:
      - {<<: *raised, step: sustained_miss_mw, value: 9, rule: 5.6.2/h}
      - {figure: mwh, of: unannounced_raised_minimum, value: 45}
  - name: A declared refusal to load lasts until four hours after the report
    working: The plant can give 350 of 400. Reported at 10:20, it covers hours 10 to 14, whatever the meter shows.
    given:
      load_refusals: [{<<: *refusal, declared_mw: 350, reported_at: 2015-03-18 10:20}]
      group_outputs: [{<<: *five, schedule_mw: 360, metered_mw: 360}]
    expect:
      - {<<: *derate, step: refusal_mw, value: 50, rule: 5.6.2/d}
      - {figure: mwh, of: unannounced_derate, value: 250}
  - name: A silent refusal lasts to the end of the day
    working: 400 - 330 for 14 hours.
    given: {load_refusals: [{<<: *refusal, actual_mw: 330}]}
    expect:
      - {<<: *derate, step: refusal_mw, value: 70, rule: 5.6.2/e}
      - {figure: hours, of: unannounced_derate, value: 14}
  - name: A report ends it, but not within four hours
    working: Reported at 11:00, it still covers hours 10 to 13.
    given: {load_refusals: [{<<: *refusal, actual_mw: 330, reported_at: 2015-03-18 11:00}]}
    expect: [{figure: hours, of: unannounced_derate, value: 4}]
  - name: After the report the declared load counts
    working: 70 MW in hours 10 and 11, and 50 in hours 12 to 15.
    given: {load_refusals: [{<<: *refusal, actual_mw: 330, declared_mw: 350, reported_at: 2015-03-18 12:00}]}
    expect: [{figure: mwh, of: unannounced_derate, value: 340}]
  - name: Full load ends it
    working: Hours 10 and 11.
    given: {load_refusals: [{<<: *refusal, actual_mw: 330, shown_at: 2015-03-18 12:00}]}
    expect: [{figure: hours, of: unannounced_derate, value: 2}]
  - name: A second refusal in seven days stands to the month's end, less what is shown since
    working: 70 MW from the 18th. A load of 380 on the 25th leaves 20.
    given:
      load_refusals: [{<<: *refusal, start: 2015-03-11 10:00, actual_mw: 350}, {<<: *refusal, actual_mw: 330}]
      end_of_hour_loads: [{group: north, start: 2015-03-25 10:00, end: 2015-03-25 11:00, load_mw: 380}]
    expect:
      - {<<: *derate, at: 2015-03-25 09:00, step: repeated_refusal_mw, value: 70, rule: 5.6.2/f}
      - {<<: *derate, at: 2015-03-31 23:00, value: 20}
  - name: A second more than seven days apart, each ends with its day
    working: 15 hours from 09:59:59, and 14 from 10:00.
    given: {load_refusals: [{<<: *refusal, start: 2015-03-11 09:59:59, actual_mw: 350}, {<<: *refusal, actual_mw: 330}]}
    expect: [{figure: hours, of: unannounced_derate, value: 29}]
  - name: A refusal at the end of the month before counts towards it
    working: 26 February and 2 March are four days apart.
    given: {load_refusals: [{<<: *refusal, start: 2015-02-26 10:00, actual_mw: 350}, {<<: *refusal, start: 2015-03-02 10:00, actual_mw: 330}]}
    expect: [{<<: *derate, step: repeated_refusal_mw, value: 70, rule: 5.6.2/f}]
  - name: A request for 48 hours is not counted as a refusal
    working: So the second is the first, and ends with its day.
    given:
      load_refusals:
        - {<<: *refusal, start: 2015-03-12 10:00, actual_mw: 350, requested_until: 2015-03-14 10:00}
        - {<<: *refusal, actual_mw: 330}
    expect: [{figure: hours, of: unannounced_derate, value: 28}]
  - name: The third in a month stands until the load is shown, and the count then restarts
    working: 14 hours on the 1st and on the 9th, 48 from the 18th at 10:00, and 14 on the 21st.
    given:
      load_refusals:
        - {<<: *refusal, start: 2015-03-01 10:00, actual_mw: 330}
        - {<<: *refusal, start: 2015-03-09 10:00, actual_mw: 330}
        - {<<: *refusal, actual_mw: 330, shown_at: 2015-03-20 10:00}
        - {<<: *refusal, start: 2015-03-21 10:00, actual_mw: 330}
    expect:
      - {<<: *derate, at: 2015-03-19, step: repeated_refusal_mw, value: 70, rule: 5.6.2/f}
      - {figure: hours, of: unannounced_derate, value: 90}
  - name: A refusal to unload raises the minimum
    working: 190 - 160 for 14 hours.
    given: {load_refusals: [{<<: *refusal, direction: unload, actual_mw: 190}]}
    expect:
      - {<<: *raised, step: refusal_mw, value: 30, rule: 5.6.2/i}
      - {figure: mwh, of: unannounced_raised_minimum, value: 420}
  - name: A repeated refusal to unload stands to the month's end
    working: The last rise is 185 - 160.
    given:
      load_refusals:
        - {<<: *refusal, direction: unload, start: 2015-03-15 10:00, actual_mw: 190}
        - {<<: *refusal, direction: unload, declared_mw: 185, reported_at: 2015-03-18 10:00}
    expect:
      - {<<: *raised, at: 2015-03-31 23:00, step: repeated_refusal_mw, value: 25, rule: 5.6.2/j}
      - {<<: *raised, at: 2015-03-31 23:00, value: 25}
  - name: Misses in a row count on into the next month
    working: One reading in March and four in April make five. March has 400 - 390 for its own hour.
    given: &over_the_end
      dispatch_schedules: [{group: north, start: 2015-03-31 23:00, end: 2015-04-01 04:00, schedule_mw: 400, ordered_to: maximum}]
      end_of_hour_loads: [&across {group: north, start: 2015-03-31 23:00, end: 2015-04-01 04:00, load_mw: 390}]
    expect:
      - {figure: mwh, of: unannounced_derate, value: 10}
      - {<<: *derate, at: 2015-03-31 23:00, step: readings_in_a_row, value: 5}
  - name: And on from the month before
    working: April has the other four hours.
    period: 2015-04
    given: *over_the_end
    expect: [{figure: mwh, of: unannounced_derate, value: 40}]
  - name: Four readings of the month before make five with its first
    working: 169 - 160 in one hour.
    given:
      dispatch_schedules: [{group: north, start: 2015-02-28 20:00, end: 2015-03-01 01:00, schedule_mw: 160, ordered_to: minimum}]
      end_of_hour_loads: [{group: north, start: 2015-02-28 20:00, end: 2015-03-01 01:00, load_mw: 169}]
    expect: [{figure: mwh, of: unannounced_raised_minimum, value: 9}]
  - name: The next month's readings go by its own maximum
    working: From 03:00 the group has declared 390, so the fifth reading is no miss.
    given:
      <<: *over_the_end
      maximum_notices: [{group: north, start: 2015-04-01 03:00, end: 2015-04-02, maximum_mw: 390, received_at: 2015-03-20}]
    expect: [{figure: hours, of: unannounced_derate, value: 0}]
  - name: While the next month's readings are missing, the hour is unknown
    working: Two of April's four ordered hours have none.
    now: 2015-04-10
    given: {<<: *over_the_end, end_of_hour_loads: [{<<: *across, end: 2015-04-01 02:00}]}
    expect:
      - {figure: unknown_hours, of: unannounced_derate, value: 1}
      - {finding: no_load_beyond_month, rule: 5.6.2/c}
  - name: With a common steam header, a maximum that one group shows alone ends nothing
    working: The other group gives 150 of 200 on the 20th, and all on the 21st. 70 MW stand for 71 hours, to 09:00 that day.
    given: &header
      delivery_groups: [{code: north, plant: plant, zone: price-1}, {code: south, plant: plant, zone: price-1}]
      units: [{<<: *unit, is_block: no}, {<<: *unit, code: G2}, {<<: *unit, code: S1, group: south, is_block: no}]
      load_refusals:
        - {<<: *refusal, start: 2015-03-17 10:00, actual_mw: 330}
        - {<<: *refusal, actual_mw: 330, shown_at: 2015-03-20 10:00}
      end_of_hour_loads:
        - &alone {group: south, start: 2015-03-20 09:00, end: 2015-03-20 11:00, load_mw: 150}
        - {group: north, start: 2015-03-20 09:00, end: 2015-03-20 11:00, load_mw: 400}
        - {group: north, start: 2015-03-21 09:00, end: 2015-03-21 10:00, load_mw: 400}
        - {group: south, start: 2015-03-21 09:00, end: 2015-03-21 10:00, load_mw: 200}
    expect:
      - {<<: *derate, at: 2015-03-21 08:00, step: repeated_refusal_mw, value: 70, rule: 5.6.2/f}
      - {figure: hours, of: unannounced_derate, value: 85}
  - name: Shown in all groups at once, it ends the reduction
    working: 196 is within 2% of 200. 14 hours on the 17th, and 48 from the 18th.
    given: {<<: *header, end_of_hour_loads: [{<<: *alone, load_mw: 196}]}
    expect: [{figure: hours, of: unannounced_derate, value: 62}]
  - name: The other group's load may be that of the hour that ends with the showing
    working: The same 62 hours.
    given: {<<: *header, end_of_hour_loads: [{<<: *alone, end: 2015-03-20 10:00, load_mw: 200}]}
    expect: [{figure: hours, of: unannounced_derate, value: 62}]
  - name: With no load of the other group, the rest of the month is unknown
    working: From the 20th at 10:00 there are 278 hours.
    given: {<<: *header, end_of_hour_loads: []}
    expect:
      - {figure: unknown_hours, of: unannounced_derate, value: 278}
      - {finding: no_load_of_other_groups, rule: 5.6.2/f}
  - name: A plant of blocks shows each group's maximum alone
    working: The same 62 hours, though the other group gives 150.
    given: {<<: *header, units: [*unit, {<<: *unit, code: G2}, {<<: *unit, code: S1, group: south}], end_of_hour_loads: [*alone]}
    expect: [{figure: hours, of: unannounced_derate, value: 62}]
