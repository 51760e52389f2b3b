calculation: capacity_month
subject: south
period: 2015-04
anchors:
  unit: &unit {code: S1, plant: plant, group: south, installed_mw: 300}
  start: &start {unit: S1, given_at: 2015-04-14 08:10, norm_minutes: 180}
  notice: &notice {unit: S1, until: 2015-04-14 13:10, noticed_at: 2015-04-14 08:50}
  charge: &charge {figure: start_charge, of: S1}
  agreed_hours: &agreed_hours {figure: hours, of: slow_start_agreed}
  unagreed_hours: &unagreed_hours {figure: hours, of: slow_start_unagreed}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: south, plant: plant, zone: price-1}]
  units: [*unit, {<<: *unit, code: S2}, {<<: *unit, code: S3}]
scenarios:
  - name: A start within its norm costs nothing
    working: The norm runs to 11:10.
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 11:05}]
    expect: [{<<: *charge, value: free, rule: 5.9/e}, {<<: *agreed_hours, value: 0}, {<<: *unagreed_hours, value: 0}]
  - name: A start exactly on its norm costs nothing, though a delay was agreed
    working: 11:10 does not exceed the norm.
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 11:10, delay: agreed}]
      start_delay_notices: [*notice]
    expect: [{<<: *charge, value: free, rule: 5.9/e}, {<<: *agreed_hours, value: 0}, {<<: *unagreed_hours, value: 0}]
  - name: An overrun is charged from the hour of the command
    working: Hours 8 to 11, and hour 12, in which the unit came on line.
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 12:40}]
    expect:
      - {<<: *charge, value: slow_start_unagreed, rule: 5.9/a}
      - {figure: hourly_mw, of: slow_start_unagreed, at: 2015-04-14 08:00, values: [300, 300, 300, 300, 300], rule: 5.9/68}
      - {<<: *unagreed_hours, value: 5}
      - {<<: *agreed_hours, value: 0}
  - name: The hour of synchronisation can be left out
    working: Hours 8 to 11.
    settings: {synchronisation_hour: not_counted}
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 12:40}]
    expect: [{<<: *unagreed_hours, value: 4}]
  - name: An agreed delay is charged in the milder class
    working: The notice came exactly an hour after the command, and 12:40 is before 13:10. Hours 8 to 12.
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 12:40, delay: agreed}]
      start_delay_notices: [{<<: *notice, noticed_at: 2015-04-14 09:10}]
    expect:
      - {<<: *charge, value: slow_start_agreed, rule: 5.9/c}
      - {figure: hourly_mw, of: slow_start_agreed, at: 2015-04-14 08:00, values: [300, 300, 300, 300, 300], rule: 5.9/67}
      - {<<: *agreed_hours, value: 5}
      - {<<: *unagreed_hours, value: 0}
  - name: A notice of delay a second late does not count
    working: It was due by 09:10.
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 12:40, delay: agreed}]
      start_delay_notices: [{<<: *notice, noticed_at: 2015-04-14 09:10:01}]
    expect: [{<<: *unagreed_hours, value: 5}, {finding: start_delay_not_noticed, rule: 5.9/c}]
  - name: Missing the agreed time makes the whole start an overrun
    working: 14:30 is after 13:10. Hours 8 to 14.
    given:
      start_commands: [{<<: *start, synchronised_at: 2015-04-14 14:30, delay: agreed}]
      start_delay_notices: [*notice]
    expect: [{<<: *charge, value: slow_start_unagreed, rule: 5.9/d}, {<<: *unagreed_hours, value: 7}, {<<: *agreed_hours, value: 0}]
  - name: A failed start is charged through the hour of the request and four more
    working: Hours 8 to 14 make 2100 MWh, over 720 hours.
    given:
      start_commands: [{<<: *start, emergency_requested_at: 2015-04-14 10:30}]
    expect:
      - {<<: *charge, value: slow_start_unagreed, rule: 5.9/b}
      - {<<: *unagreed_hours, value: 7}
      - {figure: mwh, of: slow_start_unagreed, value: 2100}
      - {figure: mean_mw, of: slow_start_unagreed, value: 35/12}
  - name: The outage after a failed start is not charged twice
    working: The request of 10:30 ends the start. Hours 8 to 14 are the start's, and hours 15 to 19 an intraday notice.
    given:
      start_commands: [*start]
      outages: [{unit: S1, kind: emergency, start: 2015-04-14 10:20, end: 2015-04-14 20:00, requested_at: 2015-04-14 10:30}]
    expect:
      - {<<: *unagreed_hours, value: 7}
      - {figure: hours, of: unit_state_mismatch, value: 0}
      - {figure: hours, of: intraday_outage_notice, value: 5}
  - name: A start that crosses the month's end is charged in both months
    working: Ordered on 31 March at 22:30 and on line at 03:00, so April has hours 0 to 2.
    given:
      start_commands: [{<<: *start, given_at: 2015-03-31 22:30, synchronised_at: 2015-04-01 03:00}]
    expect: [{<<: *unagreed_hours, value: 3}]
  - name: A refused delay is an overrun as long as the norm
    working: Three hours, from the hour of the command.
    given:
      start_commands: [{<<: *start, delay: refused}]
      start_delay_notices: [*notice]
    expect: [{<<: *charge, value: slow_start_unagreed, rule: 5.9/f}, {<<: *unagreed_hours, value: 3}]
  - name: Of three units started at once, the slowest is in a wrong state after its norm
    working: S2 and S3 are the fastest, and S3 overruns in hours 8 to 11. S1 is free to 12:00, then out in hours 12 and 13.
    given:
      start_commands:
        - {<<: *start, synchronised_at: 2015-04-14 14:00}
        - {<<: *start, unit: S2, synchronised_at: 2015-04-14 10:00}
        - {<<: *start, unit: S3, synchronised_at: 2015-04-14 12:00}
    expect:
      - {<<: *charge, value: unit_state_mismatch, rule: 5.9/g}
      - {figure: mwh, of: slow_start_unagreed, value: 1200}
      - {figure: hourly_mw, of: unit_state_mismatch, at: 2015-04-14 12:00, values: [300, 300]}
      - {figure: hours, of: unit_state_mismatch, value: 2}
  - name: A start that is still going on is charged up to now
    working: At 12:30 it is past its norm. Hours 8 to 12.
    now: 2015-04-14 12:30
    given:
      start_commands: [*start]
    expect: [{<<: *unagreed_hours, value: 5}, {finding: start_open}]
  - name: A start with no outcome is refused
    working: Nothing says when the charge ends.
    given:
      start_commands: [*start]
    refused: the start of S1 ordered at 2015-04-14T08:10:00+03:00 has neither
