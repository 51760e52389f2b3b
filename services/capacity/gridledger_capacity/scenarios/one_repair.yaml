calculation: capacity_ladder
subject: north
period: 2015-07
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [&group {code: north, plant: plant, zone: price-1}]
  units: [&unit {code: G1, plant: plant, group: north, installed_mw: 200}]
anchors:
  told: &told {unit: G1, kind: unplanned, requested_at: 2015-06-10, noticed_at: 2015-06-10}
  first: &first {<<: *told, start: 2015-07-11 00:01, end: 2015-07-15}
  second: &second {<<: *told, start: 2015-07-15 00:01, end: 2015-07-20}
  trip: &trip {unit: G1, kind: emergency, start: 2015-07-14 10:20, end: 2015-07-18, requested_at: 2015-07-14 10:30, noticed_at: 2015-07-14 10:30}
  weekend: &weekend {<<: *told, start: 2015-07-18, end: 2015-07-20, requested_at: 2015-07-15 09:00, noticed_at: 2015-07-15 09:00}
  part: &part {equipment: boiler, reduction_mw: 60}
  row: &row {<<: *told, number: R7, start: 2015-07-14, end: 2015-07-16, reduction_mw: 60}
  agreed: &agreed {figure: hours, of: agreed_repair}
  dry: &dry {unit: G1, kind: urgent, cause: water_shortage, reduction_mw: 20, start: 2015-07-07 10:00, end: 2015-07-07 13:00, requested_at: 2015-07-07 01:00, noticed_at: 2015-07-07 01:00}
  hydro: &hydro
    plants: [{code: plant, owner: owner, kind: hydro}]
    delivery_groups: [*group, {<<: *group, code: south}]
    units: [*unit, {<<: *unit, code: G2}, {<<: *unit, code: S1, group: south}]
  year: &year {unit: G1, start: 2015-01-01, end: 2016-01-01}
  boiler: &boiler {<<: [*part, *told], kind: planned, start: 2015-07-07, end: 2015-07-20}
  stop: &stop {<<: *told, kind: urgent, start: 2015-07-14, end: 2015-07-16}
  opted_out: &opted_out
    control_services: [{<<: *year, state: contracted}, {<<: *year, state: requested}, {<<: *year, state: opted_out}]
    reserve_placements: [{unit: G1, start: 2015-07-02 10:00, end: 2015-07-02 11:00}]
    scheduled_repairs: [&line {<<: *part, unit: G1, first_day: 2015-07-07, last_day: 2015-07-19}]
    outages: [*boiler, *stop]
  at_stop: &at_stop {figure: agreed_repair_mw, at: 2015-07-14}
scenarios:
  - name: Requests a minute apart are one repair
    working: From Saturday the 11th to Sunday the 19th it takes in two weekends, so all 216 hours go by their gate.
    given: {outages: [*first, *second]}
    expect:
      - {<<: *agreed, value: 0}
      - {figure: hours, of: early_outage_notice, value: 216}
      - {figure: early_outage_notice_mw, at: 2015-07-18, step: weekend_relief, value: "false", rule: 5.3.1/k}
  - name: So are requests a second short of an hour apart
    working: The unit was not back for an hour.
    given: {outages: [*first, {<<: *second, start: 2015-07-15 00:59:59}]}
    expect: [{<<: *agreed, value: 0}]
  - name: An hour's return makes two repairs
    working: One starts in a weekend and has its 54 hours. The other ends in one and has 48.
    given: {outages: [*first, {<<: *second, start: 2015-07-15 01:00}]}
    expect: [{<<: *agreed, value: 102}]
  - name: A stop is one repair, whichever equipment its requests name
    working: The second request takes all 200 MW too, so the unit is out for both weekends.
    given: {outages: [*first, {<<: *second, equipment: boiler, reduction_mw: 200}]}
    expect: [{<<: *agreed, value: 0}]
  - name: A repair goes on from an extension that ended with the month before
    working: It began on Saturday 27 June, so 4 and 5 July are its second weekend.
    given:
      outages: [{<<: *told, start: 2015-06-27, end: 2015-06-29}, {<<: *told, start: 2015-07-01 00:01, end: 2015-07-06}]
      outage_extensions: [{<<: *told, outage_start: 2015-06-27, end: 2015-07-01}]
    expect: [{<<: *agreed, value: 0}]
  - name: A repair goes on into a request of the next month, after a minute
    working: It began on Saturday 25 July, and its second request is for Saturday 1 August.
    given:
      outages: [{<<: *told, start: 2015-07-25, end: 2015-07-31 23:30}, {<<: *told, start: 2015-08-01 00:01, end: 2015-08-02}]
    expect: [{<<: *agreed, value: 0}]
  - name: A weekend that follows a trip after a minute stays a late notice
    working: The 16th and the 17th met X-2, and the repair goes on for the 48 hours of the weekend.
    given: {outages: [*trip, {<<: *weekend, start: 2015-07-18 00:01}]}
    expect: &goes_on [{<<: *agreed, value: 0}, {figure: hours, of: late_outage_notice, value: 96}]
  - name: And so does one whose request overlaps the trip's
    working: The same 96 hours.
    given: {outages: [{<<: *trip, end: 2015-07-18 09:00}, *weekend]}
    expect: *goes_on
  - name: Or lies within it
    working: The same 96 hours.
    given: {outages: [{<<: *trip, end: 2015-07-20}, *weekend]}
    expect: *goes_on
  - name: A part that is handed to a second request within an hour is one repair
    working: Both take 60 MW, and overlap by an hour.
    given: {outages: [{<<: [*part, *trip], end: 2015-07-18 01:00}, {<<: [*part, *weekend]}]}
    expect: *goes_on
  - name: Parts that are out together for longer are repairs of their own
    working: The second boiler's repair lies within a weekend.
    given: {outages: [{<<: [*part, *trip], end: 2015-07-18 01:00:01}, {<<: [*part, *weekend]}]}
    expect: [{<<: *agreed, value: 48}]
  - name: Unless they bear one number
    working: Then they are rows of one request.
    given: {outages: [{<<: [*part, *trip], end: 2015-07-19, number: R7}, {<<: [*part, *weekend], number: R7}]}
    expect: *goes_on
  - name: An overlap of a minute adds nothing
    working: 60 MW for 48 hours.
    given: {outages: [{<<: *row, end: 2015-07-15 00:01}, {<<: *row, start: 2015-07-15}]}
    expect: [{figure: mwh, of: early_outage_notice, value: 2880}, {finding: rows_of_request_overlap, absent: true}]
  - name: A late request within a repair that was noticed in time leaves its class
    working: No hour is an intraday notice, so the extension is no unplanned continuation. 72 hours met X-4.
    given:
      outages: [{<<: *told, start: 2015-07-14, end: 2015-07-16}, {<<: *trip, end: 2015-07-15}]
      outage_extensions: [{<<: *told, outage_start: 2015-07-14, end: 2015-07-17}]
    expect: [{figure: hours, of: early_outage_notice, value: 72}]
  - name: Rows of one request do not add up
    working: 60 MW met X-4. A later row makes it 80 on the 15th, so 20 are intraday. (744 - 24 x 0.3 - 24 x 0.4) / 744 is available.
    given:
      outages: [*row, {<<: *row, start: 2015-07-15, reduction_mw: 80, requested_at: 2015-07-14, noticed_at: 2015-07-14}]
    expect:
      - {figure: mwh, of: early_outage_notice, value: 2880}
      - {figure: mwh, of: intraday_outage_notice, value: 480}
      - {figure: eaf_percent, of: G1, value: 3030/31}
      - {finding: rows_of_request_overlap}
  - name: Nor do they compete for the schedule
    working: 70 MW are scheduled, and the request is for 80 on the 15th. 24 x 60 + 24 x 70 are agreed.
    given:
      scheduled_repairs: [{unit: G1, first_day: 2015-07-14, last_day: 2015-07-15, reduction_mw: 70}]
      outages: [{<<: *row, kind: planned}, {<<: *row, kind: planned, start: 2015-07-15, reduction_mw: 80}]
    expect: [{figure: mwh, of: agreed_repair, value: 3120}, {figure: mwh, of: early_outage_notice, value: 240}]
  - name: A lack of water runs on across units
    working: From 10:00 to 15:00 is five hours in a row, so 3 x 20 + 3 x 20 count.
    given: {<<: *hydro, outages: [*dry, {<<: *dry, unit: G2, start: 2015-07-07 12:00, end: 2015-07-07 15:00}]}
    expect:
      - {figure: mwh, of: intraday_outage_notice, value: 120}
      - {figure: intraday_outage_notice_mw, at: 2015-07-07 10:00, step: short_hydro_work, value: "false", rule: 5.3.1/l}
  - name: And across the plant's groups, and a month's end
    working: The other group lacked water from 22:00, and this one until 03:00. Its own three hours count.
    given:
      <<: *hydro
      outages:
        - {<<: *dry, unit: S1, start: 2015-06-30 22:00, end: 2015-06-30 23:30}
        - {<<: *dry, start: 2015-07-01, end: 2015-07-01 03:00, requested_at: 2015-06-30, noticed_at: 2015-06-30}
    expect: [{figure: mwh, of: intraday_outage_notice, value: 60}]
  - name: Four hours in all are not recorded
    working: From 10:00 to 14:00. The next lack of water begins a whole hour later.
    given:
      <<: *hydro
      outages:
        - *dry
        - {<<: *dry, unit: G2, start: 2015-07-07 12:00, end: 2015-07-07 14:00}
        - {<<: *dry, unit: S1, start: 2015-07-07 15:00, end: 2015-07-07 17:00}
    expect: [{figure: mwh, of: not_recorded, value: 100}]
  - name: An opt-out is no bar while the other boiler is in planned repair
    working: 60 MW are scheduled, and the other 140 come under the 72 hours.
    given: *opted_out
    expect:
      - {<<: *at_stop, value: 200}
      - {<<: *at_stop, step: control_provider, value: "true", rule: 5.3.1/e}
      - {figure: hours, of: early_outage_notice, value: 0}
  - name: That repair may begin with the stop, and be noticed on its gate
    working: The gate of the 14th is the 12th at 10:00.
    given: {<<: *opted_out, outages: [{<<: *boiler, start: 2015-07-14, noticed_at: 2015-07-12 10:00}, *stop]}
    expect: [{<<: *at_stop, value: 200}]
  - name: With no schedule on record, it is taken as scheduled
    working: The same 200 MW.
    given: {<<: *opted_out, scheduled_repairs: []}
    expect: [{<<: *at_stop, value: 200}]
  - name: It is a bar if that repair is not in the schedule
    working: The schedule has auxiliary equipment only, so nothing is agreed.
    given: {<<: *opted_out, scheduled_repairs: [{<<: *line, equipment: auxiliary}]}
    expect: [{<<: *agreed, value: 0}]
  - name: Or has ended by the stop
    working: Only the boiler's own seven days are agreed.
    given: {<<: *opted_out, outages: [{<<: *boiler, end: 2015-07-14}, *stop]}
    expect: [{<<: *agreed, value: 168}]
  - name: A planned request that is not in the group's schedule is not agreed
    working: The schedule has G2 only. 48 hours of 200 MW met X-4.
    given: &unscheduled
      units: [*unit, {<<: *unit, code: G2}]
      scheduled_repairs: [{unit: G2, first_day: 2015-07-21, last_day: 2015-07-22}]
      outages: [{<<: *stop, kind: planned}]
    expect: [{<<: *agreed, value: 0}, {figure: mwh, of: early_outage_notice, value: 9600}]
  - name: Another group's schedule says nothing of this one
    working: This group has none on record, so the 48 hours are taken as scheduled.
    given:
      <<: *unscheduled
      delivery_groups: [*group, {<<: *group, code: south}]
      units: [*unit, {<<: *unit, code: G2, group: south}]
    expect: [{<<: *agreed, value: 48}]
