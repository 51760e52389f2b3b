# 60 MW of upward mFRR have room up to 255 MW: 300 - 255 + 15.
calculation: reserves
subject: PU
period: 2024-09-14 10:00..2024-09-14 11:00
anchors:
  hour: &hour {providing_unit: PU, start: 2024-09-14 10:00, end: 2024-09-14 11:00}
  day: &day {providing_unit: PU, start: 2024-09-14 00:00, end: 2024-09-15 00:00}
  power: &power {format: steps, options: {unit: PU, start: 2024-09-14 10:00, signals: [power_mw]}}
  up: &up {<<: *hour, product: P, reserve: mfrr, up_mw: 60}
  fault: &fault {providing_unit: PU, start: 2024-09-14 10:30, recovered_at: 2024-09-14 12:00, side: provider}
  decision: &decision {<<: *hour, reserve: mfrr, grounds: The meter was compared., decided_at: 2024-09-18 09:00}
  command: &command {<<: *hour, end: 2024-09-14 10:10, back_on_schedule_at: 2024-09-14 10:20}
  notice: &notice {<<: *hour, event: out_of_market_command, text: Loaded on command., received_at: 2024-09-14 10:30}
  certificate: &certificate {asset: PU, product: mfrr, number: C1, first_day: 2024-01-01, last_day: 2024-09-14}
  apart: &apart
    - {<<: *up, members: [G1]}
    - {<<: *hour, product: Q, reserve: afrr, up_mw: 10, members: [G2]}
  two: &two
    - {code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}
    - {code: G2, plant: plant, providing_unit: PU, installed_mw: 100, droop_percent: 5}
given:
  markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  providing_units: [{code: PU, owner: owner}]
  units: [{code: G1, plant: plant, providing_unit: PU, installed_mw: 300, droop_percent: 5}]
  physical_schedules: [{<<: *day, plan_mw: 200, max_mw: 300, min_mw: 150}]
  accepted_products: [*up]
scenarios:
  - name: An hour with no accepted product is not monitored
    working: The product covers only the first of two hours, and the second has no headroom.
    period: 2024-09-14 10:00..2024-09-14 12:00
    files: [{<<: *power, content: "3600 200\n3600 300"}]
    expect:
      - {figure: verdict, step: product, value: P, rule: 8/a}
      - {figure: verdict, at: 2024-09-14 11:00, absent: true}
      - {figure: provided_mwh, value: 60, rule: 3/6}
  - name: A failed hour voids its product and no other
    working: P has two hours, of which one fails. Q has the third. 120 MWh are lost and 50 provided.
    period: 2024-09-14 10:00..2024-09-14 13:00
    given:
      accepted_products:
        - {<<: *up, end: 2024-09-14 12:00}
        - {<<: *up, product: Q, up_mw: 50, start: 2024-09-14 12:00, end: 2024-09-14 13:00}
    files: [{<<: *power, content: "3600 200\n3600 300\n3600 200"}]
    expect:
      - {figure: verdict, values: [provided, not_provided, provided]}
      - {figure: product_verdict, of: P, value: not_provided, rule: 8/b}
      - {figure: product_verdict, of: Q, value: provided, rule: 8/b}
      - {figure: total_provided_mwh, value: 50, rule: 3/6}
      - {figure: total_not_provided_mwh, value: 120, rule: 3/6}
  - name: A failure outside the run voids the product too
    working: The run has the good first hour, and the product goes on into a bad one.
    now: 2024-09-15 00:00
    given: {accepted_products: [{<<: *up, end: 2024-09-14 12:00}]}
    files: [{<<: *power, content: "3600 200\n3600 300"}]
    expect: [{figure: product_verdict, value: not_provided, rule: 8/b}, {figure: not_provided_mwh, value: 60}]
  - name: A product that is still running is undecided
    working: Its second hour has not ended.
    given: {accepted_products: [{<<: *up, end: 2024-09-14 12:00}]}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: product_verdict, value: undecided}, {figure: product_provisional, value: "true"}]
  - name: A reported command from outside the market, and the return from it, are excused
    working: They touch the first two real-time units.
    given: {out_of_market_commands: [*command], provider_notices: [*notice]}
    files: [{<<: *power, content: "1800 300\n1800 200"}]
    expect:
      - {figure: verdict, step: excused, value: "true", rule: 8/c}
      - {figure: verdict, step: text, value: Loaded on command., rule: 4/2}
      - {figure: verdict, value: provided}
  - name: The real-time unit after the return is not excused
    working: 10:30 to 10:45 has no headroom.
    given: {out_of_market_commands: [*command], provider_notices: [*notice]}
    files: [{<<: *power, content: "2700 300\n900 200"}]
    expect: [{figure: verdict, value: not_provided}]
  - name: A command that the provider does not report excuses nothing
    working: The clause needs the provider's information.
    given: {out_of_market_commands: [*command]}
    files: [{<<: *power, content: "1800 300\n1800 200"}]
    expect: [{figure: verdict, value: not_provided}]
  - name: Excused seconds count as in band for FCR
    working: 1800 excused and 360 in band are 60%.
    given:
      accepted_products: [{<<: *hour, product: P, reserve: fcr, up_mw: 20, down_mw: 20}]
      out_of_market_commands: [*command]
      provider_notices: [*notice]
    files: [{format: steps, options: {unit: G1, start: 2024-09-14 10:00}, content: "3240 49.9 250 200\n360 49.9 212 200"}]
    expect: [{figure: in_band_share, value: 0.6}, {figure: verdict, value: provided}]
  - name: A failure voids only its own kind of reserve
    working: At 255 MW there is room for 60 MW of mFRR, and not for 70 of RR.
    given: {accepted_products: [*up, {<<: *up, product: Q, reserve: rr, up_mw: 70}]}
    files: [{<<: *power, content: 3600 255}]
    expect:
      - {figure: product_verdict, of: P, value: provided}
      - {figure: product_verdict, of: Q, value: not_provided}
      - {figure: unit_verdict, value: not_provided, rule: 8/e}
  - name: aFRR and mFRR on one member cannot be judged
    working: Both products are held by G1.
    given: {accepted_products: [*up, {<<: *up, product: Q, reserve: afrr}]}
    files: [{<<: *power, content: 3600 200}]
    expect:
      - {finding: reserves_not_kept_apart, of: afrr, about: {cause: a shared member}, rule: 8/f}
      - {figure: verdict, of: mfrr, value: undecided}
  - name: On separate members they need separate telemetry
    working: Only the sum is sent.
    given: {units: *two, accepted_products: *apart}
    files: [{<<: *power, content: 3600 200}]
    expect: [{finding: reserves_not_kept_apart, about: {cause: no separate telemetry}, rule: 8/f}]
  - name: With separate telemetry each is judged on its own members
    working: G1 has 300 - 255 + 15 = 60 MW of room, and G2 is on its set-point.
    given:
      units: *two
      accepted_products: *apart
      physical_schedules: [{<<: *day, reserve: mfrr, plan_mw: 255, max_mw: 300, min_mw: 150}]
    files:
      - {format: steps, options: {unit: G1, start: 2024-09-14 10:00, signals: [power_mw]}, content: 3600 255}
      - {format: steps, options: {unit: G2, start: 2024-09-14 10:00, signals: [power_mw, setpoint_mw]}, content: 3600 80 80}
    expect:
      - {figure: verdict, of: mfrr, step: room_mw, value: 60}
      - {figure: unit_verdict, value: provided, rule: 8/e}
  - name: A decision settles a period that has no data
    working: The computed verdict stays in the explanation.
    given: {reserve_decisions: [{<<: *decision, verdict: provided}]}
    expect:
      - {figure: verdict, value: provided, rule: 3/7}
      - {figure: verdict, step: computed_verdict, value: undecided}
      - {figure: provisional, value: "false"}
      - {figure: provided_mwh, value: 60}
  - name: It does not replace a verdict that the data settle
    working: The hour has no headroom, and that takes an appeal.
    given: {reserve_decisions: [{<<: *decision, verdict: provided}]}
    files: [{<<: *power, content: 3600 300}]
    expect: [{finding: decision_set_aside, rule: 3/7}, {figure: verdict, value: not_provided}]
  - name: An upheld appeal replaces the verdict and restores the product
    working: 60 MW for the hour are provided, though the telemetry shows no headroom.
    given:
      rulings:
        - {calculation: reserves, subject: PU, name: verdict, of: mfrr, start: 2024-09-14 10:00, end: 2024-09-14 11:00,
           value: provided, dispute: d1, reason: The meter was compared.}
    files: [{<<: *power, content: 3600 300}]
    expect:
      - {figure: verdict, value: provided, rule: 3/7}
      - {figure: provided_mwh, value: 60}
  - name: Until the archive is due the verdict is provisional
    working: The link came back at 12:00, and exactly a day has passed.
    now: 2024-09-15 12:00
    given: {link_faults: [*fault]}
    files: [{<<: *power, content: 1800 200}]
    expect:
      - {figure: provisional, value: "true", rule: 14/b}
      - {figure: provisional, step: archive_due, value: "2024-09-15T12:00+03:00", rule: 14/b}
      - {figure: verdict, value: undecided}
      - {finding: archive_overdue, absent: true}
  - name: After that, a fault on the provider's side rests on what arrived
    working: A second more has passed, and half the hour shows no reserve.
    now: 2024-09-15 12:00:01
    given: {link_faults: [*fault]}
    files: [{<<: *power, content: 1800 200}]
    expect:
      - {figure: provisional, value: "false", rule: 14/b}
      - {figure: verdict, value: not_provided}
      - {figure: reasons, value: no_archive}
      - {finding: archive_overdue, rule: 14/b}
  - name: A fault with an objective cause does not
    working: The verdict waits for the archive or a decision.
    now: 2024-09-20 12:00
    given: {link_faults: [{<<: *fault, objective_cause: true}]}
    files: [{<<: *power, content: 1800 200}]
    expect: [{figure: provisional, value: "true", rule: 14/b}, {figure: verdict, value: undecided}]
  - name: Seconds lost on the operator's side do not fail FCR
    working: Half the hour is in band and half is missing.
    now: 2024-09-20 12:00
    given:
      accepted_products: [{<<: *hour, product: P, reserve: fcr, up_mw: 20, down_mw: 20}]
      link_faults: [{<<: *fault, side: operator}]
    files: [{format: steps, options: {unit: G1, start: 2024-09-14 10:00}, content: 1800 49.9 212 200}]
    expect: [{figure: provisional, value: "true", rule: 14/b}, {figure: verdict, value: undecided}]
  - name: The archive makes the verdict final
    working: The second file fills the gap.
    given: {link_faults: [*fault]}
    files:
      - {<<: *power, content: 1800 200}
      - {format: steps, options: {unit: PU, start: 2024-09-14 10:30, signals: [power_mw]}, content: 1800 200}
    expect: [{figure: provisional, value: "false", rule: 14/b}, {figure: verdict, value: provided}]
  - name: A certificate holds on its last day
    working: It certifies 50 MW, and 60 are held, which is reported.
    given: {certificates: [{<<: *certificate, reserve_mw: 50}]}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, value: provided}, {finding: above_certified_reserve}, {finding: no_certificate, absent: true}]
  - name: A member's expired certificate voids the period
    working: Its last day was yesterday.
    given: {certificates: [{<<: *certificate, asset: G1, last_day: 2024-09-13}]}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: reasons, value: certificate}]
  - name: A suspension from before going live is still in force
    working: It was recorded in March, and nothing has resumed it.
    given:
      certificates: [*certificate]
      certificate_events: [{asset: PU, product: mfrr, event: suspended, day: 2024-03-01}]
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: verdict, step: certificate, about: {state: suspended}, value: "false"}]
  - name: By a setting, a reserve with no certificate at all is not provided
    working: The default only reports it.
    settings: {reserve_without_certificate: not_provided}
    files: [{<<: *power, content: 3600 200}]
    expect: [{figure: reasons, value: certificate}, {finding: no_certificate}]
  - name: Exactly 20% of cases failed opens no inspection
    working: April has 1 of 9, and September 1 of 1. March is the seventh month back.
    calculation: reserve_inspection
    period: 2024-09
    given:
      opening_failure_counts:
        - {providing_unit: PU, reserve: mfrr, month: 2024-03, cases: 100, failed_cases: 100}
        - {providing_unit: PU, reserve: mfrr, month: 2024-04, cases: 9, failed_cases: 1}
    files: [{<<: *power, content: 3600 300}]
    expect:
      - {figure: failed_percent, value: 20, rule: 3/5}
      - {figure: inspection_due, value: "false", rule: 3/5}
      - {finding: inspection_due, absent: true}
  - name: Just over 20% opens one
    working: 200 of 999, from May's opening count and September's telemetry.
    calculation: reserve_inspection
    period: 2024-10
    given:
      opening_failure_counts: [{providing_unit: PU, reserve: mfrr, month: 2024-05, cases: 998, failed_cases: 199}]
    files: [{<<: *power, content: 3600 300}]
    expect: [{finding: inspection_due, about: {failed: "200", cases: "999"}, rule: 3/5}]
  - name: A warning of low quality stands until measures are reported
    working: One notice is about something else, and the other came before the warning. No verdict changes.
    given:
      quality_warnings: [&warning {<<: *hour, end: 2024-09-20 00:00, reserve: mfrr, text: Commands are followed late.}]
      provider_notices: [*notice, {<<: *notice, event: measures, received_at: "2024-09-14 09:59:59"}]
    files: [{<<: *power, content: 3600 200}]
    expect:
      - {finding: low_quality, of: mfrr, about: {text: Commands are followed late.}, rule: 4/3}
      - {figure: measures_reported, value: "false", rule: 4/3}
      - {figure: verdict, value: provided}
  - name: A notice of measures answers it
    working: It may come at once, and be about a later day of the warning's time.
    given:
      quality_warnings: [*warning]
      provider_notices:
        - {providing_unit: PU, start: 2024-09-19 08:00, end: 2024-09-19 12:00, event: measures, text: The valve is replaced., received_at: 2024-09-14 10:00}
    expect: [{figure: measures_reported, value: "true", rule: 4/3}, {finding: low_quality, absent: true}]
  - name: A warning belongs to the period in which it was given
    working: So two months do not both raise it.
    period: 2024-09-15 10:00..2024-09-15 11:00
    given: {quality_warnings: [*warning]}
    expect: [{figure: measures_reported, absent: true}, {finding: low_quality, absent: true}]
  - name: Exactly the certified reserve may be held
    working: 60 MW.
    given: {certificates: [{<<: *certificate, reserve_mw: 60}]}
    expect: [{finding: above_certified_reserve, absent: true}]
  - name: A later command excuses from the start of its own real-time unit
    working: It comes at 10:35.
    given: {out_of_market_commands: [{<<: *hour, start: 2024-09-14 10:35}], provider_notices: [*notice]}
    expect: [{figure: verdict, step: excused, about: {start: "2024-09-14T10:30+03:00"}, value: "true", rule: 8/c}]
  - name: A product's explanation opens its first three failures
    working: Four hours have no headroom.
    period: 2024-09-14 10:00..2024-09-14 14:00
    given: {accepted_products: [{<<: *up, end: 2024-09-14 14:00}]}
    files: [{<<: *power, content: 14400 300}]
    expect:
      - {figure: product_verdict, step: headroom_up, about: {start: "2024-09-14T12:00+03:00"}, value: "false"}
      - {figure: product_verdict, step: headroom_up, about: {start: "2024-09-14T13:00+03:00"}, absent: true}
