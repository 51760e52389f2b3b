calculation: capacity_ladder
subject: north
period: 2015-04
anchors:
  overhaul: &overhaul {unit: G1, kind: planned, start: 2015-04-06, end: 2015-04-09, requested_at: 2015-03-20, noticed_at: 2015-03-20}
  line: &line {unit: G1, first_day: 2015-04-06, last_day: 2015-04-08}
  about: &about {unit: G1, outage_start: 2015-04-06}
  late: &late {<<: *about, end: 2015-04-16, requested_at: 2015-04-08 12:00, noticed_at: 2015-04-08 12:00}
  timely: &timely {<<: *about, end: 2015-04-10, requested_at: 2015-04-07 09:00, noticed_at: 2015-04-07 09:00}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units: [{code: G1, plant: plant, group: north, installed_mw: 200}]
  scheduled_repairs: [*line]
  outages: [*overhaul]
scenarios:
  - name: An overrun that was an intraday notice stays a late notice until the repair ends
    working: >-
      The extension of the 8th at noon misses the gate of the 9th, so 24 hours are intraday. The 10th to the 15th
      are 144 hours of unplanned continuation, though from the 13th they meet X-4.
    given: {outage_extensions: [*late]}
    expect:
      - {figure: hours, of: intraday_outage_notice, value: 24}
      - {figure: hours, of: late_outage_notice, value: 144}
      - {figure: hours, of: early_outage_notice, value: 0}
      - {figure: late_outage_notice_mw, at: 2015-04-13, step: outage_mw, value: 200, rule: 5.4.1/e}
  - name: Nor is such an overrun agreed on days off
    working: It ends with Saturday the 11th, whose X-2 10:00 it met. Only the 72 scheduled hours are agreed.
    given: {outage_extensions: [{<<: *late, kind: urgent, end: 2015-04-12}]}
    expect: [{figure: hours, of: agreed_repair, value: 72}, {figure: hours, of: late_outage_notice, value: 48}]
  - name: The extension of an emergency request is not agreed on days off
    working: >-
      The 9th is an emergency request, and an urgent one prolongs it through Saturday. Both came on the 7th at 09:00,
      which meets X-2 for the 9th and the 10th, and X-4 for Saturday.
    given:
      outage_extensions: [{<<: *timely, kind: emergency}, {<<: *timely, kind: urgent, end: 2015-04-12}]
    expect: [{figure: hours, of: agreed_repair, value: 72}, {figure: hours, of: early_outage_notice, value: 24}]
  - name: A request to extend a planned repair announces it, with no notice
    working: It came 12 hours ahead, so the 24 hours of the 9th are intraday, and none is a wrong state.
    given: {outage_extensions: [{<<: *late, end: 2015-04-10, noticed_at: null}]}
    expect:
      - {figure: hours, of: unit_state_mismatch, value: 0}
      - {figure: intraday_outage_notice_mw, at: 2015-04-09, value: 200, rule: 5.4.1/i}
  - name: With no schedule on record, a planned request is agreed and its extension is not
    working: The three requested days are taken as scheduled. The 9th is an overrun that met X-2.
    given: {scheduled_repairs: [], outage_extensions: [*timely]}
    expect:
      - {figure: hours, of: agreed_repair, value: 72}
      - {figure: late_outage_notice_mw, at: 2015-04-09, step: outage_mw, value: 200, rule: 5.4.1/d}
  - name: A repair that outlasts last month's schedule is not agreed in this month
    working: The schedule ends on 31 March, and the request two days later. Those 48 hours met X-4.
    given:
      scheduled_repairs: [{unit: G1, first_day: 2015-03-25, last_day: 2015-03-31}]
      outages: [{<<: *overhaul, start: 2015-03-25, end: 2015-04-03}]
    expect: [{figure: hours, of: agreed_repair, value: 0}, {figure: hours, of: early_outage_notice, value: 48}]
  - name: A new outage at the requested end of one that came back unnoticed keeps its class
    working: >-
      The unit is back on the 8th with no notice, which is a derate until the requested end. The repair of the 9th
      is another, and met X-4.
    given:
      outages: [*overhaul, {<<: *overhaul, kind: unplanned, start: 2015-04-09, end: 2015-04-10}]
      outage_ends: [{<<: *about, back_at: 2015-04-08}]
    expect:
      - {figure: unannounced_derate_mw, at: 2015-04-08 12:00, step: outage_mw, value: 200, rule: 7.1/i}
      - {figure: hours, of: early_outage_notice, value: 24}
  - name: An overrun resumes after a request that ended before the unit was back
    working: >-
      The unit was due on the 9th at 00:00 and came at 20:00. A request covers 00:01 to 12:00, and met X-4.
      The eight hours after it are a wrong state.
    given: &short
      outages: [*overhaul, &more {<<: *overhaul, kind: unplanned, start: 2015-04-09 00:01, end: 2015-04-09 12:00}]
      outage_ends: [&back {<<: *about, back_at: 2015-04-09 20:00}]
    expect:
      - {figure: hours, of: early_outage_notice, value: 12}
      - {figure: hours, of: unit_state_mismatch, value: 8}
      - {figure: unit_state_mismatch_mw, at: 2015-04-09 12:00, step: outage_mw, value: 200, rule: 5.6.1/b}
  - name: It resumes only after that request's extension
    working: A derate of 50 MW is asked for from 23:59 to 12:00 and then to 15:00, which leaves five hours unasked.
    given:
      <<: *short
      outages: [{<<: *overhaul, reduction_mw: 50}, {<<: *more, start: 2015-04-08 23:59, reduction_mw: 50}]
      outage_extensions: [{<<: *timely, outage_start: 2015-04-08 23:59, end: 2015-04-09 15:00}]
    expect: [{figure: mwh, of: unannounced_derate, value: 250}]
  - name: A request with a return of its own speaks for the time after it
    working: The derate ran over to 14:00, which is 2 x 50 MWh.
    given:
      outages: [{<<: *overhaul, reduction_mw: 50}, {<<: *more, reduction_mw: 50}]
      outage_ends: [*back, {unit: G1, outage_start: 2015-04-09 00:01, back_at: 2015-04-09 14:00}]
    expect: [{figure: mwh, of: unannounced_derate, value: 100}]
  - name: An extension that is requested in time and noticed late is an intraday notice
    working: The request met X-2 for the 9th, and the notice did not.
    given: &noticed_late {outage_extensions: [{<<: *timely, noticed_at: 2015-04-08 12:00}]}
    expect: [{figure: hours, of: intraday_outage_notice, value: 24}]
  - name: By a setting, its request alone meets the gate
    working: The clause names only the request for an extension.
    settings: {extension_meets_gate_by: request}
    given: *noticed_late
    expect:
      - {figure: hours, of: late_outage_notice, value: 24}
      - {figure: late_outage_notice_mw, at: 2015-04-09, step: outage_mw, value: 200, rule: 5.4.1/d}
