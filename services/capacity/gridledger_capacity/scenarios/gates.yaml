calculation: capacity_month
subject: north
period: 2015-03
anchors:
  trip: &trip
    unit: G1
    kind: emergency
    start: 2015-03-17 10:20
    end: 2015-03-21 18:00
    requested_at: 2015-03-17 10:40
    noticed_at: 2015-03-17 12:00
  weekend: &weekend {unit: G1, kind: urgent, requested_at: 2015-03-11 09:00, noticed_at: 2015-03-11 09:00}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units: [{code: G1, plant: plant, group: north, installed_mw: 200}]
scenarios:
  - name: A trip climbs the ladder as its notices meet the gates
    working: >-
      Reported at 10:40 on Tuesday, so hours 10 to 14 are a wrong state. The notices of 12:00 meet Thursday's
      gate, Tuesday 16:30: 33 hours before Thursday, and 66 from it. March has 744 hours.
    given: {outages: [*trip]}
    expect:
      - {figure: hours, of: unit_state_mismatch, value: 5}
      - {figure: hours, of: intraday_outage_notice, value: 33}
      - {figure: hours, of: late_outage_notice, value: 66}
      - {figure: hours, of: agreed_repair, value: 0}
      - {figure: mean_mw, of: unit_state_mismatch, value: 125/93, rule: 8.4/80}
      - {figure: mean_mw, of: intraday_outage_notice, value: 8.870968, rule: 8.4/80}
      - {figure: mean_mw, of: late_outage_notice, value: 17.741935, rule: 8.4/80}
      - {figure: hourly_mw, of: unit_state_mismatch, at: 2015-03-17 14:00, step: outage_mw, value: 200, rule: 5.6.1/a}
      - {figure: hourly_mw, of: intraday_outage_notice, at: 2015-03-17 15:00, value: 200, rule: 5.4.1/i}
      - {figure: hourly_mw, of: late_outage_notice, at: 2015-03-19 00:00, step: outage_mw, value: 200, rule: 5.4.1/d}
  - name: Notices after 16:30 miss a day's gate
    working: Hours 17 to 21 are a wrong state. Then 2 + 48 hours pass before Friday, and 42 from it.
    given:
      outages: [{<<: *trip, start: 2015-03-17 17:20, requested_at: 2015-03-17 17:40, noticed_at: 2015-03-17 18:00}]
    expect:
      - {figure: hours, of: unit_state_mismatch, value: 5}
      - {figure: mean_mw, of: intraday_outage_notice, value: 13.440860, rule: 8.4/80}
      - {figure: mean_mw, of: late_outage_notice, value: 11.290323}
  - name: A notice exactly at the gate is in time
    working: Thursday's gate is Tuesday 16:30, so Thursday is a late notice as before.
    given: {outages: [{<<: *trip, noticed_at: 2015-03-17 16:30:00}]}
    expect:
      - {figure: hours, of: late_outage_notice, value: 66}
      - {figure: hourly_mw, of: late_outage_notice, at: 2015-03-19 00:00, step: x2_gate, value: "2015-03-17T16:30+03:00", rule: 5.4.1/a}
  - name: A second later it is not
    working: Thursday's 24 hours become intraday, 33 + 24.
    given: {outages: [{<<: *trip, noticed_at: 2015-03-17 16:30:01}]}
    expect:
      - {figure: hours, of: intraday_outage_notice, value: 57}
      - {figure: hourly_mw, of: intraday_outage_notice, at: 2015-03-19 23:00, value: 200, rule: 5.4.1/i}
  - name: In the Far East the gate is 10:00 Khabarovsk time on the day before
    working: >-
      Tuesday 12:00 in Moscow is 19:00 in Khabarovsk, too late for Wednesday. Thursday there starts on
      Wednesday at 17:00 Moscow time, which is 26 hours after Tuesday 15:00.
    given:
      delivery_groups: [{code: north, plant: plant, zone: non-price-2}]
      outages: [*trip]
    expect:
      - {figure: hours, of: intraday_outage_notice, value: 26}
      - {figure: hourly_mw, of: late_outage_notice, at: 2015-03-18 17:00, step: x2_gate, value: "2015-03-18T10:00+10:00", rule: 5.4.1/a}
  - name: A report on the hour gives a full four hours of notice
    working: Reported at 11:00, it is in time for hour 15. Hours 10 to 14 remain.
    given: &on_the_hour {outages: [{<<: *trip, requested_at: 2015-03-17 11:00}]}
    expect: [{figure: hours, of: unit_state_mismatch, value: 5}]
  - name: By a setting, it covers its own hour and four more
    working: Hours 10 to 15.
    settings: {report_on_the_hour: late}
    given: *on_the_hour
    expect:
      - {figure: hours, of: unit_state_mismatch, value: 6}
      - {figure: hourly_mw, of: unit_state_mismatch, at: 2015-03-17 15:00, step: outage_mw, value: 200, rule: 5.6.1/a}
  - name: A long emergency repair stays a late notice, across the month's end
    working: It began on 20 February with no day-ahead notice. All 48 hours of March meet X-4, and stay.
    given: &long
      outages:
        - {<<: *trip, start: 2015-02-20 10:20, end: 2015-02-25, requested_at: 2015-02-20 10:40, noticed_at: 2015-02-20 12:00}
        - {<<: *trip, start: 2015-02-25, end: 2015-03-03, requested_at: 2015-02-20 12:00, noticed_at: 2015-02-20 12:00}
    expect:
      - {figure: hours, of: late_outage_notice, value: 48}
      - {figure: hourly_mw, of: late_outage_notice, at: 2015-03-01 00:00, step: outage_mw, value: 200, rule: 5.4.1/e}
  - name: By a setting, it becomes an early notice
    working: The same 48 hours, by their gate alone.
    settings: {continuing_repair_class: by_gate}
    given: *long
    expect:
      - {figure: hours, of: early_outage_notice, value: 48}
      - {figure: hourly_mw, of: early_outage_notice, at: 2015-03-01 00:00, value: 200, rule: 5.4.1/42}
  - name: Only the scheduled days and MW of a repair are agreed
    working: On the 18th, 50 of 80 MW are scheduled. The other 30, and all 80 on the 19th, met X-4.
    given:
      scheduled_repairs: [{unit: G1, first_day: 2015-03-18, last_day: 2015-03-18, reduction_mw: 50}]
      outages: [{<<: *weekend, kind: planned, start: 2015-03-18, end: 2015-03-20, reduction_mw: 80}]
    expect:
      - {figure: mwh, of: agreed_repair, value: 1200}
      - {figure: mwh, of: early_outage_notice, value: 2640}
      - {figure: hourly_mw, of: agreed_repair, at: 2015-03-18 00:00, step: outage_mw, value: 50, rule: 5.3.1/a}
  - name: A repair that starts on a weekend is agreed until Monday 06:00
    working: From Saturday 00:00 that is 54 hours. Monday's other 6 met X-4, on Thursday at 10:00.
    given: {outages: [{<<: *weekend, start: 2015-03-14, end: 2015-03-16 12:00}]}
    expect:
      - {figure: hours, of: agreed_repair, value: 54}
      - {figure: hours, of: early_outage_notice, value: 6}
      - {figure: hourly_mw, of: agreed_repair, at: 2015-03-16 05:00, step: outage_mw, value: 200, rule: 5.3.1/b}
  - name: A repair from Friday to Tuesday gets no relief, in however many requests
    working: Both ends lie outside the break. Friday and Saturday missed X-4; Sunday and Monday met it.
    given:
      outages:
        - {<<: *weekend, start: 2015-03-13, end: 2015-03-15}
        - {<<: *weekend, start: 2015-03-15, end: 2015-03-17}
    expect:
      - {figure: hours, of: agreed_repair, value: 0}
      - {figure: hours, of: late_outage_notice, value: 48}
      - {figure: hourly_mw, of: early_outage_notice, at: 2015-03-15 00:00, step: weekend_relief, value: "false", rule: 5.3.1/k}
  - name: Three working days between the May holidays are days off
    working: In 2015, 1 to 4 May and 9 to 11 May were off. With 5 May off too, 6 to 8 May are a bridge.
    period: 2015-05
    given:
      calendar_days: [{day: 2015-05-05, working: no}]
      outages: [{<<: *weekend, start: 2015-05-06, end: 2015-05-09}]
    expect:
      - {figure: hours, of: agreed_repair, value: 72}
      - {figure: hourly_mw, of: agreed_repair, at: 2015-05-07 12:00, step: bridge_days, value: 3, rule: 5.3.1/c}
  - name: Four are not
    working: 5 to 8 May are working days, so the 72 hours go by their gate.
    period: 2015-05
    given: {outages: [{<<: *weekend, start: 2015-05-06, end: 2015-05-09}]}
    expect: [{figure: hours, of: early_outage_notice, value: 72}]
