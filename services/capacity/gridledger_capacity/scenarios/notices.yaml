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
  day: &day {start: 2015-03-18, end: 2015-03-19}
  outage: &outage {<<: *day, unit: G1, kind: unplanned, reduction_mw: 60, requested_at: 2015-03-02, noticed_at: 2015-03-02}
  about: &about {unit: G1, outage_start: 2015-03-18}
  declared: &declared {<<: *day, group: north}
  gap: &gap {<<: *outage, cause: boiler_capacity, end: 2015-03-20}
  cover: &cover {unit: G1, start: 2015-03-18, end: 2015-03-20}
  gas: &gas {fuel_statuses: [{group: north, daily_gas_limit: yes}]}
  limit: &limit {group: north, day: 2015-03-18, received_at: 2015-03-16 16:30}
  far_east: &far_east [{code: north, plant: plant, zone: non-price-2}]
  eastern: &eastern {<<: *outage, start: 2015-03-18T00:00+10:00, end: 2015-03-19T00:00+10:00}
scenarios:
  - name: A notice a second before X-4 is in time
    working: The gate of 18 March closes at 2015-03-14T10:00+03:00, so the day's 24 hours are in early_outage_notice.
    given: {outages: [{<<: *outage, noticed_at: 2015-03-14T09:59:59+03:00}]}
    expect:
      - {figure: hours, of: early_outage_notice, value: 24}
      - {figure: early_outage_notice_mw, at: 2015-03-18 12:00, step: x4_gate, value: "2015-03-14T10:00+03:00", rule: 5.4.1/a}
  - name: A notice exactly at X-4 is in time
    working: The gate of 18 March closes at 2015-03-14T10:00+03:00, so the day's 24 hours are in early_outage_notice.
    given: {outages: [{<<: *outage, noticed_at: 2015-03-14T10:00+03:00}]}
    expect:
      - {figure: hours, of: early_outage_notice, value: 24}
      - {figure: early_outage_notice_mw, at: 2015-03-18 12:00, step: x4_gate, value: "2015-03-14T10:00+03:00", rule: 5.4.1/a}
  - name: A notice a second after X-4 is late
    working: The gate of 18 March closes at 2015-03-14T10:00+03:00, so the day's 24 hours are in late_outage_notice.
    given: {outages: [{<<: *outage, noticed_at: 2015-03-14T10:00:01+03:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18 12:00, step: x4_gate, value: "2015-03-14T10:00+03:00", rule: 5.4.1/a}
  - name: A notice a second before X-2 16:30 is in time
    working: The gate of 18 March closes at 2015-03-16T16:30+03:00, so the day's 24 hours are in late_outage_notice.
    given: {outages: [{<<: *outage, noticed_at: 2015-03-16T16:29:59+03:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18 12:00, step: x2_gate, value: "2015-03-16T16:30+03:00", rule: 5.4.1/a}
  - name: A notice exactly at X-2 16:30 is in time
    working: The gate of 18 March closes at 2015-03-16T16:30+03:00, so the day's 24 hours are in late_outage_notice.
    given: {outages: [{<<: *outage, noticed_at: 2015-03-16T16:30+03:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18 12:00, step: x2_gate, value: "2015-03-16T16:30+03:00", rule: 5.4.1/a}
  - name: A notice a second after X-2 16:30 is late
    working: The gate of 18 March closes at 2015-03-16T16:30+03:00, so the day's 24 hours are in intraday_outage_notice.
    given: {outages: [{<<: *outage, noticed_at: 2015-03-16T16:30:01+03:00}]}
    expect:
      - {figure: hours, of: intraday_outage_notice, value: 24}
      - {figure: intraday_outage_notice_mw, at: 2015-03-18 12:00, step: x2_gate, value: "2015-03-16T16:30+03:00", rule: 5.4.1/a}
  - name: A notice a second before the Far East's X-4 is in time
    working: The gate of 18 March closes at 2015-03-14T10:00+10:00, so the day's 24 hours are in early_outage_notice.
    given: {delivery_groups: *far_east, outages: [{<<: *eastern, noticed_at: 2015-03-14T09:59:59+10:00}]}
    expect:
      - {figure: hours, of: early_outage_notice, value: 24}
      - {figure: early_outage_notice_mw, at: 2015-03-18 12:00, step: x4_gate, value: "2015-03-14T10:00+10:00", rule: 5.4.1/a}
  - name: A notice exactly at the Far East's X-4 is in time
    working: The gate of 18 March closes at 2015-03-14T10:00+10:00, so the day's 24 hours are in early_outage_notice.
    given: {delivery_groups: *far_east, outages: [{<<: *eastern, noticed_at: 2015-03-14T10:00+10:00}]}
    expect:
      - {figure: hours, of: early_outage_notice, value: 24}
      - {figure: early_outage_notice_mw, at: 2015-03-18 12:00, step: x4_gate, value: "2015-03-14T10:00+10:00", rule: 5.4.1/a}
  - name: A notice a second after the Far East's X-4 is late
    working: The gate of 18 March closes at 2015-03-14T10:00+10:00, so the day's 24 hours are in late_outage_notice.
    given: {delivery_groups: *far_east, outages: [{<<: *eastern, noticed_at: 2015-03-14T10:00:01+10:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18 12:00, step: x4_gate, value: "2015-03-14T10:00+10:00", rule: 5.4.1/a}
  - name: A notice a second before the Far East's X-1 is in time
    working: The gate of 18 March closes at 2015-03-17T10:00+10:00, so the day's 24 hours are in late_outage_notice.
    given: {delivery_groups: *far_east, outages: [{<<: *eastern, noticed_at: 2015-03-17T09:59:59+10:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18 12:00, step: x2_gate, value: "2015-03-17T10:00+10:00", rule: 5.4.1/a}
  - name: A notice exactly at the Far East's X-1 is in time
    working: The gate of 18 March closes at 2015-03-17T10:00+10:00, so the day's 24 hours are in late_outage_notice.
    given: {delivery_groups: *far_east, outages: [{<<: *eastern, noticed_at: 2015-03-17T10:00+10:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-18 12:00, step: x2_gate, value: "2015-03-17T10:00+10:00", rule: 5.4.1/a}
  - name: A notice a second after the Far East's X-1 is late
    working: The gate of 18 March closes at 2015-03-17T10:00+10:00, so the day's 24 hours are in intraday_outage_notice.
    given: {delivery_groups: *far_east, outages: [{<<: *eastern, noticed_at: 2015-03-17T10:00:01+10:00}]}
    expect:
      - {figure: hours, of: intraday_outage_notice, value: 24}
      - {figure: intraday_outage_notice_mw, at: 2015-03-18 12:00, step: x2_gate, value: "2015-03-17T10:00+10:00", rule: 5.4.1/a}
  - name: A request a second before n-4 is in time for the hour
    working: Hour 0 of 18 March needs a report by 20:00 the day before.
    given: {outages: [{<<: *outage, requested_at: 2015-03-17 19:59:59, noticed_at: null}]}
    expect: &in_time
      - {figure: hours, of: intraday_outage_notice, value: 24}
      - {figure: max_at_n4_mw, at: 2015-03-18, value: 340, rule: 5.4.1/46}
  - name: A request exactly at n-4 is in time
    working: It gives a full four hours.
    given: {outages: [{<<: *outage, requested_at: 2015-03-17 20:00:00, noticed_at: null}]}
    expect: *in_time
  - name: A request a second after n-4 is late for that hour only
    working: Hour 0 is an unannounced derate, and the other 23 are intraday.
    given: {outages: [{<<: *outage, requested_at: 2015-03-17 20:00:01, noticed_at: null}]}
    expect:
      - {figure: hours, of: intraday_outage_notice, value: 23}
      - {figure: unannounced_derate_mw, at: 2015-03-18, step: outage_mw, value: 60, rule: 5.6.2/a}
  - name: Each day of an outage goes by its own notice
    working: The notice for the 18th met X-4, that for the 19th met X-2, and the 20th has only the request.
    given:
      outages: [{<<: *outage, end: 2015-03-21, noticed_at: null}]
      outage_notices:
        - {<<: *about, last_day: 2015-03-18, received_at: 2015-03-13}
        - {<<: *about, first_day: 2015-03-19, last_day: 2015-03-19, received_at: 2015-03-17 12:00}
    expect:
      - {figure: hours, of: early_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-03-19, step: late_repair_mw, value: 60, rule: 5.4.1/d}
      - {figure: intraday_outage_notice_mw, at: 2015-03-20, value: 60, rule: 5.4.1/i}
  - name: An open outage runs to the month's end
    working: It began in February and has no end, so it takes all 744 hours.
    given: {outages: [{<<: *outage, kind: emergency, start: 2015-02-10, end: null, requested_at: 2015-02-10, noticed_at: 2015-02-10}]}
    expect: [{figure: hours, of: late_outage_notice, value: 744}]
  - name: Declared maximums give the steps with no requests
    working: 400 are available. The notices say 360 by X-4, 330 by X-2, 305 by n-4, and 285 an hour before hour 10.
    given:
      maximum_notices:
        - {<<: *declared, maximum_mw: 360, received_at: 2015-03-13}
        - {<<: *declared, maximum_mw: 330, received_at: 2015-03-16 12:00}
        - {<<: *declared, maximum_mw: 305, received_at: 2015-03-17 12:00}
        - {<<: *declared, maximum_mw: 285, start: 2015-03-18 10:00, received_at: 2015-03-18 09:00}
    expect:
      - {figure: early_outage_notice_mw, at: 2015-03-18 10:00, value: 40, rule: 5.4.1/42}
      - {figure: late_outage_notice_mw, at: 2015-03-18 10:00, value: 30, rule: 5.4.1/44}
      - {figure: intraday_outage_notice_mw, at: 2015-03-18 10:00, value: 25}
      - {figure: unannounced_derate_mw, at: 2015-03-18 10:00, value: 20}
      - {figure: intraday_outage_notice_mw, at: 2015-03-18 13:00, value: 45}
  - name: A declared maximum that shows a known outage adds nothing to it
    working: 400 - 60 is the 340 that was declared.
    given: {outages: [*outage], maximum_notices: [{<<: *declared, maximum_mw: 340, received_at: 2015-03-13}]}
    expect: [{figure: mwh, of: early_outage_notice, value: 1440}, {figure: estimated_hours, of: delivery_deviation, value: 0}]
  - name: A later, higher maximum leaves the step
    working: 360 was declared by X-4, so 40 stand.
    given: &raised
      maximum_notices:
        - {<<: *declared, maximum_mw: 360, received_at: 2015-03-13}
        - {<<: *declared, maximum_mw: 390, received_at: 2015-03-17 12:00}
    expect: [{figure: early_outage_notice_mw, at: 2015-03-18, value: 40, rule: 5.4.1/42}]
  - name: By a setting, it undoes the step
    working: 400 - 390 = 10.
    settings: {later_higher_maximum: undoes_step}
    given: *raised
    expect: [{figure: early_outage_notice_mw, at: 2015-03-18, value: 10, rule: 5.4.1/42}]
  - name: A notice repeated after a unit joins the group keeps the first one's time
    working: G2 joins on the 15th. The repeat of the 17th counts from the 13th, so 400 - 380 is an early notice.
    given:
      units: [*unit, {<<: *unit, code: G2, valid_from: 2015-03-15}]
      maximum_notices: &repeated
        - {<<: *declared, maximum_mw: 180, received_at: 2015-03-13}
        - {<<: *declared, maximum_mw: 380, received_at: 2015-03-17, repeated: yes}
    expect:
      - {figure: early_outage_notice_mw, at: 2015-03-18, value: 20}
      - {figure: early_outage_notice_mw, at: 2015-03-18, step: counted_from, value: "2015-03-13T00:00+03:00", rule: 5.4.1/b}
  - name: With no change of units it does not
    working: The first notice stands, and 400 - 180 = 220.
    given: {maximum_notices: *repeated}
    expect:
      - {figure: early_outage_notice_mw, at: 2015-03-18, value: 220}
      - {finding: repeat_without_regrouping, rule: 5.4.1/b}
  - name: A lack of fuel is a late notice, however early it is known
    working: The X-4 step is only for repairs.
    given: {outages: [{<<: *outage, cause: fuel}]}
    expect:
      - {figure: late_outage_notice_mw, at: 2015-03-18, step: late_other_mw, value: 60, rule: 5.4.1/f}
      - {figure: hours, of: early_outage_notice, value: 0}
  - name: In a swap, an optimised unit's lack of boilers is cold reserve for four hours
    working: Of 48 hours, 44 remain.
    given: {outages: [*gap], boiler_covers: [{<<: *cover, status: optimised, swap: yes}]}
    expect:
      - {figure: cold_reserve_mw, at: 2015-03-18 03:00, step: outage_mw, value: 60, rule: 5.4.1/g}
      - {figure: hours, of: late_outage_notice, value: 44}
      - {figure: hours, of: unannounced_derate, value: 0}
  - name: For a unit that the system needs, twelve
    working: 48 - 12.
    given: {outages: [*gap], boiler_covers: [{<<: *cover, status: system_needed, swap: yes}]}
    expect: [{figure: hours, of: late_outage_notice, value: 36}]
  - name: For a must-run unit, a day, and then the agreed amount
    working: All 60 MW on the 18th. On the 19th 45 are agreed, and 15 count.
    given: {outages: [*gap], boiler_covers: [{<<: *cover, status: must_run, swap: yes, agreed_mw: 45}]}
    expect:
      - {figure: cold_reserve_mw, at: 2015-03-19, step: outage_mw, value: 45, rule: 5.4.1/h}
      - {figure: mwh, of: late_outage_notice, value: 360}
  - name: A daily limit on gas
    working: (24 + 8) / 48 x 9600 = 6400 MWh, less the limit of 5200, over 24 hours.
    given: {<<: *gas, fuel_limits: [{<<: *limit, energy_mwh: 5200}]}
    expect:
      - {figure: gas_limit_mw, at: 2015-03-18, value: 50, rule: 5.4.1/45}
      - {figure: gas_limit_mw, at: 2015-03-18, step: peak_hours, value: 8, rule: 5.4.1/c}
      - {figure: max_at_x2_mw, at: 2015-03-18, value: 350, rule: 5.4.1/43}
      - {figure: estimated_hours, of: delivery_deviation, value: 0}
  - name: Limits for the two parts of a day, with a repair, stay exact
    working: >-
      340 MW are on line. At night 0.6 x 3400 - 2000 = 40, over 10 hours. By day 5/7 x 4760 - 3300 = 100, over 14.
    given:
      <<: *gas
      outages: [*outage]
      fuel_limits: [{<<: *limit, part: hours_0_to_9, energy_mwh: 2000}, {<<: *limit, part: hours_10_to_23, energy_mwh: 3300}]
    expect:
      - {figure: gas_limit_mw, at: 2015-03-18 09:00, value: 4, rule: 5.4.1/45}
      - {figure: gas_limit_mw, at: 2015-03-18 09:00, step: peak_hours, value: 2, rule: 5.4.1/c}
      - {figure: late_outage_notice_mw, at: 2015-03-18 10:00, value: 50/7, rule: 5.4.1/44}
      - {figure: mwh, of: late_notice_total, value: 140}
  - name: A fuel limit a second late is not counted
    working: It was due on 16 March at 16:30.
    given: {<<: *gas, fuel_limits: [{<<: *limit, energy_mwh: 5200, received_at: 2015-03-16 16:30:01}]}
    expect: [{finding: late_fuel_limit}, {figure: hours, of: late_outage_notice, value: 0}]
  - name: The 120 largest hours of early notice are set apart, and ties go by time
    working: >-
      60 MW for 144 hours from 16 March, and 10 more on the 21st, the last day. That day's 24 hours rank first,
      and then the 96 earliest. The 20th is left.
    given:
      outages:
        - {<<: *outage, kind: emergency, start: 2015-03-16, end: 2015-03-22}
        - {<<: *outage, kind: emergency, unit: G2, reduction_mw: 10, start: 2015-03-21, end: 2015-03-22}
    expect:
      - {figure: early_notice_top_120_hours_mw, at: 2015-03-16, values: [60, 0, 70], rule: 5.4.3/51.1}
      - {figure: early_notice_other_hours_mw, at: 2015-03-20, value: 60, rule: 5.4.3/51.2}
      - {figure: hours, of: early_notice_top_120_hours, value: 120}
      - {figure: mwh, of: early_notice_other_hours, value: 1440}
