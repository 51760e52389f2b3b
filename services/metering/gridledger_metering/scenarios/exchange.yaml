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
  - name: The neighbour's repeat is due by 05:30, and its preliminary layout may come at 01:30
    working: The 30917 of 01:30 had gaps, and the next came at 05:31. Only a final one raises an item for that.
    now: 2026-03-11 05:40
    given:
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 01:30, complete:
           false}
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i2, received_at: 2026-03-11 05:31}
    expect:
      - {figure: received_in_time, of: "repeat:30917", value: "false", rule: 6/a}
      - {finding: received_late, absent: true}
  - name: A layout that comes at 05:30 is not the final one, unless it says so
    working: The repeat may come until then.
    now: 2026-03-11 07:31
    given:
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 05:30}
        - {neighbour: lake, day: 2026-03-10, layout: "30818", import_id: i1, received_at: 2026-03-11 05:30, stage:
           final}
    expect:
      - {finding: layout_overdue, of: "final:30917", rule: 6/a}
      - {figure: received_in_time, of: "final:30818", value: "true", rule: 6/a}
  - name: A final layout at 07:31 is late
    working: It was due by 07:30.
    now: 2026-03-11 07:40
    given:
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 07:31}
    expect:
      - {finding: received_late, of: "final:30917", rule: 6/a}
  - name: A neighbour that meters no point owes only its 30817
    working: It has no readings to send.
    now: 2026-03-11 08:31
    given:
      metering_points: [{code: ours, owner: grid, neighbour: lake}]
    expect:
      - {finding: layout_overdue, of: "final:30917", absent: true}
      - {finding: layout_overdue, of: "agreement:30817", rule: 6/c}
  - name: Preliminary layouts that go at 02:01 are late, and raise nothing
    working: The operator's are due by 02:00.
    now: 2026-03-11 02:10
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: preliminary, state: released, formed_at: 2026-03-11 01:50,
           layouts: ["30817"]}
      outgoing_mails:
        - {neighbour: lake, day: 2026-03-10, stage: preliminary, layout: "30817", to: data@lake.example, state: sent,
           sent_at: 2026-03-11 02:01}
    expect:
      - {figure: sent_in_time, of: preliminary, value: "false", rule: 6/b}
      - {finding: sent_late, absent: true}
  - name: Final layouts that go at 08:00 are in time
    working: They are not formed again, and their notification is awaited until 08:30.
    now: 2026-03-11 08:29
    given:
      dispatches: *final
      outgoing_mails:
        - {neighbour: lake, day: 2026-03-10, stage: final, layout: "30817", to: data@lake.example, state: sent,
           sent_at: 2026-03-11 08:00}
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 08:05}
    expect:
      - {figure: sent_in_time, of: final, value: "true", rule: 6/b}
      - {figure: sent_in_time, of: final, step: sent_at, value: "2026-03-11T08:00:00+02:00"}
      - {figure: stage_to_form, value: none}
      - {finding: delivery_unconfirmed, absent: true}
  - name: Final layouts that go at 08:01 are late
    working: They were due by 08:00.
    now: 2026-03-11 08:10
    given:
      dispatches: *final
      outgoing_mails:
        - {neighbour: lake, day: 2026-03-10, stage: final, layout: "30817", to: data@lake.example, state: sent,
           sent_at: 2026-03-11 08:01}
    expect:
      - {finding: sent_late, of: final, rule: 6/b}
  - name: Layouts that the mail server puts off have not gone
    working: Its words are the cause. The preliminary ones no longer matter.
    now: 2026-03-11 07:55
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: preliminary, state: held, formed_at: 2026-03-11 01:50}
        - {neighbour: lake, day: 2026-03-10, stage: final, state: released, formed_at: 2026-03-11 07:50, layouts:
           ["30817"]}
      outgoing_mails:
        - {neighbour: lake, day: 2026-03-10, stage: final, layout: "30817", to: data@lake.example, state: queued,
           note: 451 later}
    expect:
      - {finding: not_sent, of: final, about: {cause: 451 later}, rule: 6/b}
      - {figure: sent_in_time, of: preliminary, absent: true}
  - name: Held layouts are formed again
    working: They lack values, so they have not gone.
    now: 2026-03-11 07:55
    given:
      dispatches: [{neighbour: lake, day: 2026-03-10, stage: final, state: held, formed_at: 2026-03-11 07:50}]
    expect:
      - {figure: stage_to_form, value: final}
      - {finding: not_sent, about: {cause: values are missing}, rule: 6/b}
  - name: Layouts that await approval stay as they are
    working: The neighbour's 30917 came as they were formed, and is in them.
    now: 2026-03-11 07:55
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: final, state: awaiting_approval, formed_at: 2026-03-11 07:50}
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 07:50}
    expect:
      - {figure: stage_to_form, value: none}
      - {finding: awaits_approval, rule: 6/b}
  - name: They are formed again if the neighbour's 30917 comes later
    working: The operator's layouts use it.
    now: 2026-03-11 07:55
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: final, state: awaiting_approval, formed_at: 2026-03-11 07:50}
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 07:51}
    expect:
      - {figure: stage_to_form, value: final}
  - name: They are formed again while they lack values
    working: The values may have come.
    now: 2026-03-11 07:55
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: final, state: awaiting_approval, formed_at: 2026-03-11 07:50,
           data: missing}
    expect:
      - {figure: stage_to_form, value: final}
  - name: Preliminary layouts go once, whatever they lack
    working: The repeat is the next chance.
    now: 2026-03-11 02:30
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: preliminary, state: released, formed_at: 2026-03-11 01:50, data:
           missing}
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 02:20}
    expect:
      - {figure: stage_to_form, value: none}
  - name: Layouts that lack only registers are repeated
    working: Their 30818 was incomplete at 02:00.
    now: 2026-03-11 05:50
    given:
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: preliminary, state: released, formed_at: 2026-03-11 01:50, data:
           no_registers}
    expect:
      - {figure: stage_to_form, value: repeat, rule: 6/b}
  - name: The neighbour's 30817 is not formed before 08:10
    working: It is due by 08:30, and the lead of 20 minutes is ours.
    now: 2026-03-11 08:09
    given:
      neighbours: *as_neighbour
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: final, state: released, formed_at: 2026-03-11 07:20}
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 07:50}
    expect:
      - {figure: stage_to_form, value: none}
  - name: It is formed at 08:10, once both final 30917 have gone
    working: It is due by 08:30, and the lead of 20 minutes is ours.
    now: 2026-03-11 08:10
    given:
      neighbours: *as_neighbour
      dispatches:
        - {neighbour: lake, day: 2026-03-10, stage: final, state: released, formed_at: 2026-03-11 07:20}
      received_layouts:
        - {neighbour: lake, day: 2026-03-10, layout: "30917", import_id: i1, received_at: 2026-03-11 07:50}
    expect:
      - {figure: stage_to_form, value: agreement}
  - name: Sending needs a mailbox and an address
    working: Only shadow mode sends nothing.
    refused: needs mailbox and send_to
    given:
      exchange_terms: [{neighbour: lake, mode: automatic}]
  - name: An item names the first four hours that differ
    working: Four differ at one point, and five at the other.
    now: 2026-03-11 08:31
    given:
      dispatches: *final
      outgoing_mails: *sent
      received_layouts: *their_30817
      hour_days:
        - {point: theirs, channel: active_in, day: 2026-03-10, values: [1, 1, 1, 1, 100, 100, 100, 100, 100, 100, 100,
           100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100]}
        - {point: ours, channel: active_in, day: 2026-03-10, values: [1, 1, 1, 1, 1, 100, 100, 100, 100, 100, 100,
           100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100]}
    expect:
      - {finding: hours_differ, of: active_in, rule: 6/c,
         about: {count: "4", hours: "from 00:00 ours 100, theirs 1; from 01:00 ours 100, theirs 1; from 02:00 ours 100, theirs 1; from 03:00 ours 100, theirs 1"}}
      - {finding: hours_differ,
         about: {count: "5", hours: "from 00:00 ours 100, theirs 1; from 01:00 ours 100, theirs 1; from 02:00 ours 100, theirs 1; from 03:00 ours 100, theirs 1; …"}}
      - {finding: day_not_agreed, about: {deadline: "2026-03-11T08:30:00+02:00"}}
  - name: A row of zeros that only one side wrote is no difference
    working: Programs differ on whether to write it.
    now: 2026-03-11 08:31
    given:
      dispatches: *final
      outgoing_mails: *sent
      received_layouts: *their_30817
      hour_days:
        - {point: theirs, channel: active_in, day: 2026-03-10, values: *flat}
        - {point: theirs, channel: active_out, day: 2026-03-10, values: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
           0, 0, 0, 0, 0, 0, 0, 0, 0]}
    expect:
      - {figure: state, value: agreed, rule: 6/c}
  - name: Their total in 30817 is compared too
    working: We sent none.
    now: 2026-03-11 08:31
    given:
      dispatches: *final
      outgoing_mails: *sent
      received_layouts: *their_30817
      hour_days: [{point: theirs, channel: active_in, day: 2026-03-10, values: *flat}]
      total_days: [{neighbour: lake, day: 2026-03-10, channel: active_in, layout: "30817", values: *flat}]
    expect:
      - {figure: difference_kwh, of: "total:active_in", at: 2026-03-10 00:00, value: null, rule: 6/c}
  - name: A person can agree a day before anything is compared
    working: The digest is that of no differences, an empty text.
    now: 2026-03-11 08:31
    given:
      day_acceptances:
        - {neighbour: lake, day: 2026-03-10, at: 2026-03-11 08:25, by: operator, note: by phone, differences_sha256:
           e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855}
    expect:
      - {figure: state, value: agreed, rule: 6/c}
  - name: A direct reading just at the tolerance verifies the layouts
    working: A rise of 1 at 10,000 to 1 is 2000 short of 12,000. 0.1% is 10, and the last digit is taken as 1990.
    given:
      half_hour_days: *profile
      register_readings: *opening
      direct_readings:
        - {point: theirs, channel: active_in, at: 2026-03-10 10:00, value: 51, multiplier: 10000, resolution: 0.199}
    expect:
      - {figure: verification_difference_kwh, value: 2000, rule: 6/e}
      - {finding: direct_reading_differs, absent: true}
