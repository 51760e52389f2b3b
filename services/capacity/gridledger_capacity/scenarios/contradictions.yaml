calculation: capacity_month
subject: north
period: 2015-03
anchors:
  day: &day {start: 2015-03-18, end: 2015-03-19}
  repair: &repair {<<: *day, unit: G1, kind: planned, requested_at: 2015-03-02, noticed_at: 2015-03-02}
  output: &output {<<: *day, group: north, schedule_mw: 120}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - {code: G1, plant: plant, group: north, installed_mw: 200}
    - {code: G2, plant: plant, group: north, installed_mw: 100}
scenarios:
  - name: Output that the running units cannot give is reported
    working: With G1 out, 100 MW are running, and 121 is over 120% of that.
    given: {outages: [*repair], group_outputs: [{<<: *output, metered_mw: 121}]}
    expect: [{finding: output_over_capacity, at: 2015-03-18, about: {count: 24, running_mw: 100}}]
  - name: An overload of a fifth is not
    working: 120 is 120% of 100.
    given: {outages: [*repair], group_outputs: [{<<: *output, metered_mw: 120}]}
    expect: [{finding: output_over_capacity, absent: yes}]
  - name: Output from units in cold reserve is reported
    working: Nothing is running.
    given: {cold_reserves: [{<<: *day, unit: G1}, {<<: *day, unit: G2}], group_outputs: [{<<: *output, metered_mw: 120}]}
    expect: [{finding: output_over_capacity, at: 2015-03-18, about: {running_mw: 0}}]
  - name: A unit's limits over its installed capacity are reported
    working: 250 is more than 200.
    given: {unit_limits: [{unit: G1, limits_mw: 250}]}
    expect: [{finding: limits_over_installed, about: {limits_mw: 250}}]
  - name: So are a month's limits over the group's
    working: 301 is more than 300.
    given: {monthly_limits: [{group: north, month: 2015-03, limits_mw: 301}]}
    expect: [{finding: limits_over_installed, about: {limits_mw: 301}}]
  - name: So is a minimum over it
    working: 800 is more than 200.
    given: {minimum_notices: [{<<: *day, unit: G1, minimum_mw: 800, received_at: 2015-03-16}]}
    expect: [{finding: minimum_over_installed, at: 2015-03-18}]
  - name: A slow start of a unit in repair is reported
    working: Hours 8 to 11 are both agreed repair and a slow start.
    given:
      outages: [*repair]
      start_commands: [{unit: G1, given_at: 2015-03-18 08:10, norm_minutes: 60, synchronised_at: 2015-03-18 12:00}]
    expect: [{finding: start_in_repair, at: 2015-03-18 08:00}]
  - name: A notice with no request is reported
    working: A day's gate needs both, so all 24 hours are intraday.
    given: {outages: [{<<: *repair, requested_at: null}]}
    expect: [{finding: outage_not_requested, at: 2015-03-18}, {figure: hours, of: intraday_outage_notice, value: 24}]
  - name: A unit that came back unnoticed may go into reserve
    working: Its outage ended at noon, so the reserve contradicts nothing.
    given:
      outages: [*repair]
      outage_ends: [{unit: G1, outage_start: 2015-03-18, back_at: 2015-03-18 12:00}]
      cold_reserves: [{<<: *day, unit: G1, start: 2015-03-18 14:00}]
    expect: [{finding: reserve_in_repair, absent: yes}, {figure: hours, of: agreed_repair, value: 12}]
