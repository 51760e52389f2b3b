# After September 2024 the working days are 1 to 4, 7 to 11, 14 to 18 and 21 to 25 October.
calculation: nprch_act
subject: G1
period: 2024-09
now: 2024-10-31 12:00
anchors:
  month: &month {unit: G1, month: 2024-09}
  first: &first {<<: *month, issue: 1, issued_at: 2024-10-07 23:59, served_hours: 700, volume_mwh: 21000}
  second: &second {<<: *month, issue: 2, statement: s2, issued_at: 2024-10-15 10:00, served_hours: 676, volume_mwh: 20280, grounds: The certificate was suspended}
  signed: &signed {<<: *month, step: signed_by_customer, at: 2024-10-10 10:00}
  received: &received {<<: *month, issue: 2, step: received_by_provider, at: 2024-10-16 10:00}
  objection: &objection
    {id: d1, party: owner, calculation: nprch, subject: G1, name: volume_mwh, start: 2024-09-01, end: 2024-10-01, run: r2,
     statement: s2, figure: G1/volume_mwh, reason: It was in force, opened_by: owner, received_at: 2024-10-18 10:00}
  earlier: &earlier {<<: *objection, statement: s1, received_at: 2024-10-09 10:00}
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  units: [{code: G1, plant: plant, installed_mw: 300, droop_percent: 5}]
  nprch_contracts: [{unit: G1, range_mw: 30}]
  nprch_acts: [*first, *second]
  nprch_act_steps: [*signed, *received]
scenarios:
  - name: The act is due on the fifth working day
    working: That is 7 October, and it was issued in that day's last minute.
    expect:
      - {figure: act_due, value: 2024-10-07, rule: 5.2}
      - {finding: act_overdue, absent: true}
  - name: An act of the next day is overdue
    working: It was issued at midnight.
    given:
      nprch_acts: [{<<: *first, issued_at: 2024-10-08 00:00}]
    expect:
      - {finding: act_overdue, rule: 5.2}
  - name: An act that was never issued is overdue
    working: The month is long past.
    given:
      nprch_acts: []
    expect:
      - {finding: act_overdue, rule: 5.2}
  - name: Holidays move the act's deadline
    working: 1 to 8 January 2025 are days off, so the days are 9, 10, 13, 14 and 15.
    period: 2024-12
    expect:
      - {figure: act_due, value: 2025-01-15, rule: 5.2}
  - name: Before the customer signs, later facts amend the act
    working: It signs a minute after the second act, so nothing has been overpaid.
    given:
      nprch_act_steps: [{<<: *signed, at: 2024-10-15 10:01}, *received]
    expect:
      - {figure: act_kind, of: "2", value: amended, rule: 5.3}
      - {figure: overpayment_mwh, absent: true}
  - name: After it signs, they bring a corrected act
    working: The provider has until 23 October, and nothing is owed before.
    now: 2024-10-23 23:59
    expect:
      - {figure: act_kind, of: "2", value: corrected, rule: 5.3}
      - {figure: act_state, of: "2", value: awaiting_answer, rule: 5.3}
      - {figure: overpayment_mwh, absent: true}
  - name: Silence for 5 working days accepts, and makes an overpayment
    working: 21000 - 20280 = 720.
    now: 2024-10-24 00:00
    expect:
      - {figure: act_state, of: "2", value: accepted_by_silence, rule: 5.3}
      - {figure: overpayment_mwh, of: "2", value: 720, rule: 5.3}
      - {figure: debt_mwh, of: "2", value: 0, rule: 5.3}
  - name: A greater volume makes a debt
    working: 21090 - 21000 = 90, and the provider signs.
    given:
      nprch_acts: [*first, {<<: *second, served_hours: 703, volume_mwh: 21090}]
      nprch_act_signatures: [{<<: *month, issue: 2, received_at: 2024-10-17 10:00}]
    expect:
      - {figure: debt_mwh, of: "2", value: 90, rule: 5.3}
      - {figure: act_state, of: "2", value: signed, rule: 5.3}
  - name: An objection in time stops acceptance
    working: It came on the fifth day.
    given:
      disputes: [{<<: *objection, received_at: 2024-10-23 23:59}]
    expect:
      - {figure: act_state, of: "2", value: objected, rule: 5.3}
      - {figure: overpayment_mwh, absent: true}
  - name: A late objection does not
    working: It came on the sixth.
    given:
      disputes: [{<<: *objection, received_at: 2024-10-24 00:00}]
    expect:
      - {figure: act_state, of: "2", value: accepted_by_silence, rule: 5.3}
  - name: A second correction counts from the last accepted volume
    working: 20400 - 20280 = 120.
    given:
      nprch_acts: [*first, *second, {<<: *second, issue: 3, statement: s3, issued_at: 2024-10-28 10:00, served_hours: 680, volume_mwh: 20400}]
      nprch_act_signatures: [{<<: *month, issue: 3, received_at: 2024-10-29 10:00}]
    expect:
      - {figure: debt_mwh, of: "3", value: 120, rule: 5.3}
  - name: A rejected objection leaves the act accepted
    working: 21000 - 20280 = 720.
    given:
      disputes: [{<<: *objection, state: rejected, settled_at: 2024-10-25 10:00}]
    expect:
      - {figure: act_state, of: "2", value: objection_settled, rule: 5.3}
      - {figure: overpayment_mwh, of: "2", value: 720, rule: 5.3}
  - name: An upheld objection waits for the next act
    working: Nothing is owed on an act that is to be replaced.
    given:
      disputes: [{<<: *objection, state: upheld}]
    expect:
      - {figure: act_state, of: "2", value: objected, rule: 5.3}
      - {figure: overpayment_mwh, absent: true}
  - name: An objection that the next act leaves open stands against that one too
    working: The line cannot be disputed twice, so the provider's silence accepts nothing.
    given:
      disputes: [*earlier]
    expect:
      - {figure: act_state, of: "2", value: objected, rule: 5.3}
  - name: One that it corrects does not
    working: The second act settled it, and then 5 working days passed.
    given:
      disputes: [{<<: *earlier, state: corrected, settled_at: 2024-10-15 10:00}]
    expect:
      - {figure: act_state, of: "2", value: accepted_by_silence, rule: 5.3}
  - name: A month in which an edition starts has no act under either
    working: An act is of a whole month, and neither edition covers this one.
    given:
      markets:
        - {code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: nprch}, {rulebook: nprch, edition: "2015", since: 2024-09-16}]}
    refused: edition 2015 of nprch starts on 2024-09-16
  - name: An act that is issued as the customer signs is a correction
    working: The facts did not come before the signature.
    given: {nprch_act_steps: [{<<: *signed, at: 2024-10-15 10:00}, *received]}
    expect: [{figure: act_kind, of: "2", value: corrected, rule: 5.3}]
  - name: An objection that comes as the next act is issued stands against it
    working: That act cannot have settled it.
    given: {disputes: [{<<: *earlier, received_at: 2024-10-15 10:00}]}
    expect: [{figure: act_state, of: "2", value: objected, rule: 5.3}]
  - name: One objection rejected and one withdrawn leave none
    working: Both are settled.
    given:
      disputes:
        - {<<: *objection, state: rejected, settled_at: 2024-10-25 10:00}
        - {<<: *objection, id: d2, name: served_hours, figure: G1/served_hours, state: withdrawn, settled_at: 2024-10-25 10:00}
    expect: [{figure: act_state, of: "2", value: objection_settled, rule: 5.3}]
