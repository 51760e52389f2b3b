# 18 March 2015 is a Wednesday.
calculation: inspection
subject: plant
period: 2015-03
anchors:
  - &visit {plant: plant, code: i, day: 2015-03-18, notified_on: 2015-03-16, held: true}
  - &idle {unit: u1, since: 2015-03-10 00:00}
given:
  markets: [{code: m, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner, market: m}]
  plants: [{code: plant, market: m, owner: owner, kind: thermal}]
  units:
    - {code: u1, market: m, plant: plant, installed_mw: 200}
    - {code: u2, market: m, plant: plant, installed_mw: 200}
scenarios:
  - name: A unit that could start in its norm is confirmed
    working: 6 hours is not over the norm of 6. Two working days before Wednesday is Monday.
    given:
      inspections: [{<<: *visit, units: [{<<: *idle, start_norm_hours: 6, start_needs_hours: 6}]}]
    expect:
      - {figure: outcome, value: confirmed}
      - {figure: outcome, step: starts_too_slowly, value: "false", rule: App1/1a}
      - {figure: outcome, step: checks_passed, value: "true", rule: App1/5}
      - {figure: notice_due, value: 2015-03-16, rule: App1/3a}
      - {figure: duly_noticed, value: "true", rule: App1/3a}
      - {figure: grounds, value: none, rule: App1/2}
      - {figure: false_reserve_hours, absent: true}
  - name: An agreed start time counts only up to a day
    working: With no norm the agreed 30 hours are cut to 24, and 25 is more. From 10 March on are 22 days.
    given:
      inspections: [{<<: *visit, units: [{<<: *idle, agreed_start_hours: 30, start_needs_hours: 25}]}]
    expect:
      - {figure: outcome, step: allowed_start_hours, value: 24, rule: App1/1a}
      - {figure: outcome, step: longest_without_norm_hours, value: 24, rule: App1/1a}
      - {figure: outcome, value: false_reserve}
      - {figure: false_reserve_hours, value: 528}
      - {figure: false_reserve_to, value: null}
  - name: A hydro plant is not inspected
    working: The guidelines cover thermal plants only.
    given:
      plants: [{code: plant, market: m, owner: owner, kind: hydro}]
      inspections: [{<<: *visit, units: [{<<: *idle, failed_checks: [defects]}]}]
    expect:
      - {figure: outcome, value: out_of_scope, rule: App1/1a}
      - {figure: false_reserve_hours, absent: true}
  - name: A false reserve of unknown start dates from the first of the month
    working: >
      In reserve since September, so the month's start is the later. The repair request on the 19th comes
      before the fix: 18 days. Six months from 17 September ended the day before the visit.
    given:
      inspections:
        - <<: *visit
          units:
            - {unit: u1, since: 2014-09-17 12:00, failed_checks: [work_orders],
               repair_requested_at: 2015-03-19 00:00, fixed_at: 2015-03-25 00:00}
    expect:
      - {figure: looks_back_to, value: 2015-03-01, rule: App1/1b}
      - {figure: false_reserve_from, value: "2015-03-01T00:00+03:00", rule: App1/1b}
      - {figure: false_reserve_hours, value: 432}
      - {figure: outcome, step: checks_passed, value: "false", rule: App1/5}
      - {figure: grounds, value: long_idle, rule: App1/2}
      - {finding: test_to_be_demanded, rule: App2/5.2}
  - name: A false reserve runs on into the next month
    working: Fixed on 3 April at 06:00, which is 54 hours into April.
    period: 2015-04
    given:
      inspections:
        - {<<: *visit, units: [{<<: *idle, listed_work: [breaker], mismatch_from: 2015-03-12 08:00, fixed_at: 2015-04-03 06:00}]}
    expect:
      - {figure: false_reserve_from, value: "2015-03-12T08:00+03:00"}
      - {figure: false_reserve_hours, value: 54}
      - {figure: outcome, absent: true}
  - name: Grounds for an inspection, on and past their thresholds
    working: >
      The first unit stopped exactly a day after its return, for the second time. The second stopped a minute
      later than that, once, and exactly 6 months before the visit.
    given:
      inspections:
        - <<: *visit
          units:
            - {<<: *idle, returned_at: 2015-03-09 00:00, owner_reserve_spells: 2, swapped_with: u2,
               straight_from_emergency_repair: true, repair_reported: true}
            - {unit: u2, since: 2014-09-18 00:01, returned_at: 2014-09-17 00:00, owner_reserve_spells: 1}
    expect:
      - {figure: grounds, of: i/u1, rule: App1/2,
         value: "soon_after_return, straight_from_emergency_repair, swapped, repeated_reserve, repair_reported"}
      - {figure: grounds, of: i/u2, value: none, rule: App1/2}
  - name: Notice on Friday is too late for Monday
    working: Two working days before Monday the 16th is Thursday the 12th.
    given:
      inspections: [{<<: *visit, day: 2015-03-16, notified_on: 2015-03-13, units: [*idle]}]
    expect:
      - {finding: inspection_badly_noticed, about: {unmet: notice_in_time}, rule: App1/3a}
  - name: An inspection is not set for a Saturday
    working: 21 March is a day off.
    given:
      inspections: [{<<: *visit, day: 2015-03-21, units: [*idle]}]
    expect:
      - {finding: inspection_badly_noticed, about: {unmet: working_day}, rule: App1/3a}
  - name: A postponement by two working days stands
    working: From Wednesday to Friday, told on Tuesday.
    given:
      inspections: [{<<: *visit, postponed_to: 2015-03-20, postponement_notified_on: 2015-03-17, units: [*idle]}]
    expect:
      - {figure: duly_postponed, value: "true", rule: App1/3b}
  - name: A postponement by three working days, told on the day, does not
    working: Monday is the third working day after Wednesday.
    given:
      inspections: [{<<: *visit, postponed_to: 2015-03-23, postponement_notified_on: 2015-03-18, units: [*idle]}]
    expect:
      - {finding: inspection_badly_postponed, about: {unmet: "day_within_limit, notice_in_time"}, rule: App1/3b}
  - name: One refusal of entry brings a new date
    working: Only a repeated refusal is reported against the plant.
    given:
      inspections: [{<<: *visit, held: false, refusals: 1, units: [*idle]}]
    expect:
      - {figure: outcome, value: new_date_needed, rule: App1/3c}
      - {figure: false_reserve_hours, absent: true}
  - name: A second refusal leaves the month's reserve unconfirmed
    working: In reserve from the 10th to the 20th, which is 240 hours.
    given:
      inspections: [{<<: *visit, held: false, refusals: 2, units: [{<<: *idle, on_line_at: 2015-03-20 00:00}]}]
    expect:
      - {figure: outcome, value: obstructed, rule: App1/3c}
      - {figure: outcome, step: obstructing_refusals, value: 2, rule: App1/3c}
      - {figure: false_reserve_hours, value: 240}
  - name: Withheld records obstruct an inspection
    working: No refusal of entry is needed.
    given:
      inspections: [{<<: *visit, records_withheld: true, units: [*idle]}]
    expect:
      - {finding: inspection_obstructed, rule: App1/3c}
  - name: A duct opening is listed work from 20% of the section
    working: 20 is "20% and more", and 19.9 is not.
    given:
      inspections:
        - {<<: *visit, units: [{<<: *idle, duct_opening_percent: 20}, {<<: *idle, unit: u2, duct_opening_percent: 19.9}]}
    expect:
      - {figure: outcome, of: i/u1, step: has_listed_work, value: "true", rule: App1/6a}
      - {figure: outcome, of: i/u1, step: listed_from_percent, value: 20, rule: App1/6a}
      - {figure: outcome, of: i/u1, value: false_reserve}
      - {figure: outcome, of: i/u2, value: confirmed}
  - name: A proving start answers unlisted work, and not listed work
    working: Both units started in their norm of 6 hours.
    given:
      inspections:
        - <<: *visit
          units:
            - {<<: *idle, start_norm_hours: 6, proving_start_hours: 6, other_work: Lagging removed}
            - {<<: *idle, unit: u2, start_norm_hours: 6, proving_start_hours: 6, listed_work: [drum_opened]}
    expect:
      - {figure: outcome, of: i/u1, step: cleared_by_start, value: "true", rule: App1/6b}
      - {figure: outcome, of: i/u1, value: confirmed}
      - {figure: outcome, of: i/u2, value: false_reserve}
  - name: A slow proving start, or dissent alone, changes nothing
    working: 6.1 hours is over the norm of 6.
    given:
      inspections:
        - <<: *visit
          units:
            - {<<: *idle, start_norm_hours: 6, proving_start_hours: 6.1, other_work: Lagging removed}
            - {<<: *idle, unit: u2, other_work: Lagging removed, dissent: It does not delay a start}
    expect:
      - {figure: outcome, of: i/u1, step: cleared_by_start, value: "false", rule: App1/6b}
      - {figure: outcome, of: i/u1, value: false_reserve}
      - {figure: outcome, of: i/u2, value: false_reserve}
  - name: A unit that stops as it returns has stopped soon after
    working: No time at all is within a day.
    given:
      inspections: [{<<: *visit, units: [{<<: *idle, returned_at: 2015-03-10 00:00}]}]
    expect:
      - {figure: grounds, value: soon_after_return, rule: App1/2}
