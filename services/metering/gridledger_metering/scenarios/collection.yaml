calculation: meter_collection
subject: main
period: 2026-03-10
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
  parties: [{code: grid}]
  metering_points: [{code: feeder, owner: grid}]
  meters: [{code: main, point: feeder}]
  meter_links: [{meter: main, head_end: amr}]
scenarios:
  - name: The first poll is five minutes after the day ends
    working: Collection runs from 00:05 to 01:20 of the next day.
    expect:
      - {figure: next_poll_at, value: "2026-03-11T00:05:00+02:00", rule: 1/a}
      - {finding: meter_not_collected, absent: true}
  - name: A day that is whole at 01:20 is in time, and is not polled again
    working: The window closes at 01:20.
    now: 2026-03-11 02:00
    given:
      meter_polls: [{meter: main, day: 2026-03-10, number: 1, at: "2026-03-11 01:20", outcome: complete}]
    expect:
      - {figure: collected_in_time, value: "true", rule: 1/a}
      - {figure: next_poll_at, value: null}
  - name: A day that is whole at 01:21 is late
    working: The window closes at 01:20.
    now: 2026-03-11 02:00
    given:
      meter_polls: [{meter: main, day: 2026-03-10, number: 1, at: "2026-03-11 01:21", outcome: complete}]
    expect: [{figure: collected_in_time, value: "false", rule: 1/a}]
  - name: A failed poll has a second repeat
    working: A cycle has at least two repeats, 1 to 3 minutes apart. We take 2, so 00:07 is followed by 00:09.
    now: 2026-03-11 00:08
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: no connection}
    expect: [{figure: next_poll_at, value: "2026-03-11T00:09:00+02:00", rule: 1.1/a}]
  - name: A failed cycle is followed by another, and a person's poll does not move it
    working: Cycles are 5 to 10 minutes apart. We start 5 after the last repeat, 00:09, which is 9 after the first poll.
    now: 2026-03-11 00:12
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 3, at: 2026-03-11 00:09, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 4, at: 2026-03-11 00:11, outcome: failed, on_ladder: false}
    expect:
      - {figure: next_poll_at, value: "2026-03-11T00:14:00+02:00", rule: 1.1/a}
      - {finding: meter_not_collected, absent: true}
  - name: After three cycles polling is hourly, and a person is told
    working: Two more cycles have followed the first. From the second hour on there is a cycle in each hour.
    now: 2026-03-11 00:28
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 3, at: 2026-03-11 00:09, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 4, at: 2026-03-11 00:14, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 5, at: 2026-03-11 00:16, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 6, at: 2026-03-11 00:18, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 7, at: 2026-03-11 00:23, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 8, at: 2026-03-11 00:25, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 9, at: 2026-03-11 00:27, outcome: failed, error: no connection}
    expect:
      - {figure: next_poll_at, value: "2026-03-11T01:15:00+02:00", rule: 1.1/a}
      - {finding: meter_not_collected, about: {error: no connection}, rule: 1/a}
      - {figure: repair_due_at, value: "2026-03-12T00:05:00+02:00", rule: 1/a}
      - {finding: repair_overdue, absent: true}
  - name: The repeated hour has a cycle of its own
    working: On 25 October 2026 the hour from 03:00 comes twice. An hour after 03:15 summer time it is 03:15 again.
    period: 2026-10-24
    now: 2026-10-25T03:20+03:00
    given:
      meter_polls:
        - {meter: main, day: 2026-10-24, number: 1, at: 2026-10-25 00:05+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 2, at: 2026-10-25 00:07+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 3, at: 2026-10-25 00:09+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 4, at: 2026-10-25 00:14+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 5, at: 2026-10-25 00:16+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 6, at: 2026-10-25 00:18+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 7, at: 2026-10-25 00:23+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 8, at: 2026-10-25 00:25+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 9, at: 2026-10-25 00:27+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 10, at: 2026-10-25 03:15+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 11, at: 2026-10-25 03:17+03:00, outcome: failed, error: no connection}
        - {meter: main, day: 2026-10-24, number: 12, at: 2026-10-25 03:19+03:00, outcome: failed, error: no connection}
    expect: [{figure: next_poll_at, value: "2026-10-25T03:15:00+02:00", rule: 1.1/a}]
  - name: A fault that outlasts a day is overdue
    working: The meter last answered on the 9th, and has failed since 00:05 on the 10th. A day later it still fails.
    now: 2026-03-11 00:07
    given:
      meter_polls:
        - {meter: main, day: 2026-03-08, number: 1, at: 2026-03-09 00:05, outcome: complete}
        - {meter: main, day: 2026-03-09, number: 1, at: 2026-03-10 00:05, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: no connection}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: no connection}
    expect:
      - {finding: repair_overdue, about: {due: "2026-03-11T00:05:00+02:00"}, rule: 1/a}
  - name: A clock that is off by the tolerance is in step
    working: The tolerance is ours, 10 seconds.
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: complete, clock_offset_seconds: 10}
    expect:
      - {figure: clock_offset_seconds, value: 10, rule: 1/b}
      - {finding: clock_drift, absent: true}
  - name: A clock that is further behind is reported
    working: 11 seconds behind is past the tolerance of 10.
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: complete, clock_offset_seconds: -11}
    expect: [{finding: clock_drift, about: {offset_seconds: "-11"}, rule: 1/b}]
  - name: A clock that holds no time is reported, and the day is still collected
    working: The last poll that was answered could not read the clock. It gave the whole day before 01:20.
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: complete, clock_error: no time}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: no connection}
    expect:
      - {finding: clock_unread, about: {error: no time}, rule: 1/b}
      - {figure: collected_in_time, value: "true", rule: 1/a}
  - name: A clock that a later poll has read is not reported
    working: The second poll read it.
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: complete, clock_error: no time}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: complete, clock_offset_seconds: 0}
    expect: [{finding: clock_unread, absent: true}]
  - name: The first repeat follows the first poll
    working: 00:05 and 2 minutes are 00:07.
    now: 2026-03-11 00:06
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: try 1}
    expect:
      - {figure: next_poll_at, value: "2026-03-11T00:07:00+02:00", rule: 1.1/a}
  - name: A cycle that ends at a quarter past is followed an hour later
    working: The third cycle ends at 01:15, and the item names its error.
    now: 2026-03-11 01:16
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:53, outcome: failed, error: try 1}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:55, outcome: failed, error: try 2}
        - {meter: main, day: 2026-03-10, number: 3, at: 2026-03-11 00:57, outcome: failed, error: try 3}
        - {meter: main, day: 2026-03-10, number: 4, at: 2026-03-11 01:02, outcome: failed, error: try 4}
        - {meter: main, day: 2026-03-10, number: 5, at: 2026-03-11 01:04, outcome: failed, error: try 5}
        - {meter: main, day: 2026-03-10, number: 6, at: 2026-03-11 01:06, outcome: failed, error: try 6}
        - {meter: main, day: 2026-03-10, number: 7, at: 2026-03-11 01:11, outcome: failed, error: try 7}
        - {meter: main, day: 2026-03-10, number: 8, at: 2026-03-11 01:13, outcome: failed, error: try 8}
        - {meter: main, day: 2026-03-10, number: 9, at: 2026-03-11 01:15, outcome: failed, error: try 9}
    expect:
      - {figure: next_poll_at, value: "2026-03-11T02:15:00+02:00", rule: 1.1/a}
      - {finding: meter_not_collected, about: {error: try 9}}
  - name: The next day's polls take over at midnight
    working: A repeat of 23:58 would fall on it.
    now: 2026-03-11 23:59
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 23:58, outcome: failed, error: try 1}
    expect:
      - {figure: next_poll_at, value: null}
  - name: A fault of just a day is not overdue
    working: It began at 00:05 on the 11th.
    now: 2026-03-12 00:06
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: try 1}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-12 00:05, outcome: failed, error: try 2}
    expect:
      - {figure: repair_due_at, value: "2026-03-12T00:05:00+02:00", rule: 1/a}
      - {finding: repair_overdue, absent: true}
  - name: It is overdue at the first failed poll after that
    working: The third poll is a minute past the day.
    now: 2026-03-12 00:07
    given:
      meter_polls:
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: try 1}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: try 2}
        - {meter: main, day: 2026-03-10, number: 3, at: 2026-03-12 00:06, outcome: failed, error: try 3}
    expect:
      - {finding: repair_overdue, rule: 1/a}
  - name: A fault dates from a poll that gave only an earlier day
    working: At 00:05 the meter gave 9 March, and failed on the 10th.
    now: 2026-03-11 00:08
    given:
      meter_polls:
        - {meter: main, day: 2026-03-09, number: 1, at: 2026-03-11 00:05, outcome: complete}
        - {meter: main, day: 2026-03-10, number: 1, at: 2026-03-11 00:05, outcome: failed, error: try 1}
        - {meter: main, day: 2026-03-10, number: 2, at: 2026-03-11 00:07, outcome: failed, error: try 2}
    expect:
      - {figure: repair_due_at, value: "2026-03-12T00:05:00+02:00", rule: 1/a}
