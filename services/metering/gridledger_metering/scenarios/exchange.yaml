calculation: exchange_day
subject: lake
period: 2026-03-10
anchors:
  - &as_neighbour [{code: lake, party: lake-grid, we_are: neighbour, our_code: "57", their_code: "58"}]
  - &flat [100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100]
  - &final
    - neighbour: lake
      day: 2026-03-10
      stage: final
      state: released
      formed_at: 2026-03-11 07:50
      layouts: ["30817"]
      hours:
        - {point: ours, channel: active_in, values: *flat}
        - {point: theirs, channel: active_in, values: *flat}
  - &sent
    - {neighbour: lake, day: 2026-03-10, stage: final, layout: "30817", to: data@lake.example, state: sent, sent_at: 2026-03-11 07:50}
  - &their_30817
    - {neighbour: lake, day: 2026-03-10, layout: "30817", import_id: i1, received_at: 2026-03-11 08:10}
  - &profile
    - {point: theirs, channel: active_in, day: 2026-03-10, values: [600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600]}
  - &opening [{point: theirs, channel: active_in, day: 2026-03-09, total: 50}]
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}, {code: lake-grid}]
  neighbours: [{code: lake, party: lake-grid, we_are: operator, our_code: "57", their_code: "58"}]
  metering_points:
    - {code: ours, owner: grid, neighbour: lake}
    - {code: theirs, owner: lake-grid, neighbour: lake, metered_by: neighbour}
  exchange_terms: [{neighbour: lake, mode: automatic, mailbox: main, send_to: [data@lake.example]}]
scenarios:
  - name: The neighbour forms its preliminary layouts ten minutes before 01:30
    working: They are due by 01:30, and the lead of ten minutes is ours.
    now: 2026-03-11 01:20
    given: {neighbours: *as_neighbour}
    expect: [{figure: stage_to_form, value: preliminary, rule: 6/a}]
  - name: The operator has nothing to form at that time
    working: Its own are due by 02:00, and use the neighbour's.
    now: 2026-03-11 01:20
    expect: [{figure: stage_to_form, value: none, rule: 6/b}]
  - name: Incomplete preliminary layouts are sent again
    working: The layouts of 01:50 held estimates, so they are due again by 06:00.
    now: 2026-03-11 05:50
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: preliminary, state: released, data: estimated, formed_at: 2026-03-11 01:50}
    expect: [{figure: stage_to_form, value: repeat, rule: 6/b}]
  - name: Complete ones are not
    working: The second sending is only for data that were incomplete at 02:00.
    now: 2026-03-11 05:50
    given:
      dispatches: [{neighbour: lake, day: 2026-03-10, stage: preliminary, state: released, formed_at: 2026-03-11 01:50}]
    expect: [{figure: stage_to_form, value: none, rule: 6/b}]
  - name: After downtime only the final layouts are formed
    working: At 09:00 every deadline has passed. The neighbour's 30817 comes after its final 30917.
    now: 2026-03-11 09:00
    given: {neighbours: *as_neighbour}
    expect:
      - {figure: stage_to_form, value: final, rule: 6/a}
      - {finding: not_sent, of: final, rule: 6/a}
      - {finding: not_sent, of: preliminary, absent: true}
  - name: A layout at 01:30 is in time, and one that has not come by 01:31 is overdue
    working: The neighbour owes both 30917 and 30818 by 01:30.
    now: 2026-03-11 01:31
    given:
      received_layouts: [{neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 01:30}]
    expect:
      - {figure: received_in_time, of: "preliminary:30917", value: "true", rule: 6/a}
      - {finding: layout_overdue, of: "preliminary:30818", rule: 6/a}
      - {finding: layout_overdue, of: "preliminary:30917", absent: true}
  - name: An incomplete layout is owed again, and neither is the final one
    working: The 30917 of 01:20 had gaps, so another was due by 05:30. The final one was due by 07:30.
    now: 2026-03-11 07:31
    given:
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 01:20, complete: false}
    expect:
      - {finding: layout_overdue, of: "repeat:30917", rule: 6/a}
      - {finding: layout_overdue, of: "final:30917", rule: 6/a}
  - name: Deadlines keep to the market's clock on the day that it changes
    working: On 29 March 2026 the clocks go forward at 03:00, so 08:00 is 05:00 UTC.
    period: 2026-03-28
    now: 2026-03-29T05:01Z
    given: {neighbours: *as_neighbour}
    expect:
      - {finding: layout_overdue, of: "final:30817", about: {deadline: "2026-03-29T08:00:00+03:00"}, rule: 6/b}
  - name: Equal layouts agree the day
    working: Ours went at 07:50, theirs came at 08:10, and the neighbour need state only its own point.
    now: 2026-03-11 08:31
    given:
      dispatches: *final
      outgoing_mails: *sent
      received_layouts: *their_30817
      hour_days: [{point: theirs, channel: active_in, day: 2026-03-10, values: *flat}]
    expect:
      - {figure: state, value: agreed, rule: 6/c}
      - {figure: agreed_at, value: "2026-03-11T08:10:00+02:00"}
      - {figure: sent_in_time, of: final, value: "true", rule: 6/b}
      - {finding: day_not_agreed, absent: true}
  - name: Differences are shown by point and hour, though the day's totals are equal
    working: 100 - 103 is -3 in the second hour, and 100 - 97 is 3 in the third.
    now: 2026-03-11 08:31
    given:
      dispatches: *final
      outgoing_mails: *sent
      received_layouts: *their_30817
      hour_days: [{point: theirs, channel: active_in, day: 2026-03-10, values: [100, 103, 97, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100]}]
    expect:
      - {figure: difference_kwh, of: "theirs:active_in", at: 2026-03-10 01:00, values: [-3, 3], rule: 6/c}
      - {figure: state, value: differs}
      - {finding: hours_differ, about: {count: "2"}, rule: 6/c}
      - {finding: day_not_agreed, rule: 6/c}
  - name: A 30817 that leaves out the sender's own point agrees nothing
    working: Each side states all its own points, and a missing value is not zero.
    now: 2026-03-11 08:20
    given:
      dispatches: *final
      outgoing_mails: *sent
      received_layouts: *their_30817
      hour_days: [{point: ours, channel: active_in, day: 2026-03-10, values: *flat}]
    expect: [{finding: hours_differ, about: {count: "24"}, rule: 6/c}]
  - name: A mail with no notification is not confirmed
    working: Only a delivery notification confirms. We wait 30 minutes for it, from 07:50.
    now: 2026-03-11 08:20
    given: {dispatches: *final, outgoing_mails: *sent}
    expect:
      - {figure: delivery_confirmed, of: "30817", value: "false", rule: 6/d}
      - {finding: delivery_unconfirmed, rule: 6/d}
  - name: A day whose 30817 bounced is not agreed, though the layouts match
    working: The other side has not seen ours.
    now: 2026-03-11 08:20
    given:
      dispatches: *final
      outgoing_mails:
        - {neighbour: lake, day: 2026-03-10, stage: final, layout: "30817", to: data@lake.example, state: bounced, note: 550 full}
      received_layouts: *their_30817
      hour_days: [{point: theirs, channel: active_in, day: 2026-03-10, values: *flat}]
    expect:
      - {finding: mail_bounced, about: {note: 550 full}, rule: 6/d}
      - {figure: state, value: matches}
  - name: Data that came by fax count, and are marked so
    working: When mail fails, data are passed by phone, fax or another way.
    now: 2026-03-11 07:40
    given:
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 07:25, via: fax}
    expect:
      - {figure: received_via, of: "30917", value: fax, rule: 6/d}
      - {figure: received_in_time, of: "final:30917", value: "true"}
  - name: A direct reading within the tolerance verifies the layouts
    working: >-
      By 10:00 the layouts give 20 x 600 = 12,000. The register rose by 1.002, so 12,024 at 12,000 to 1.
      The 24 between them is within 12.024 (0.1%) and 12 (the last digit).
    given:
      half_hour_days: *profile
      register_readings: *opening
      direct_readings: [{point: theirs, channel: active_in, at: 2026-03-10 10:00, value: 51.002, multiplier: 12000}]
    expect:
      - {figure: verification_difference_kwh, value: -24, rule: 6/e}
      - {finding: direct_reading_differs, absent: true}
  - name: One digit more does not
    working: A rise of 1.003 is 12,036, and 36 is past 12.036 + 12.
    given:
      half_hour_days: *profile
      register_readings: *opening
      direct_readings: [{point: theirs, channel: active_in, at: 2026-03-10 10:00, value: 51.003, multiplier: 12000}]
    expect: [{finding: direct_reading_differs, about: {read: "12036", stated: "12000"}, rule: 6/e}]
