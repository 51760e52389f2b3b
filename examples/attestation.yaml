# A new steam unit beside two old ones. Its readings are in attestation-loads.csv.
markets:
  - {code: ru-example, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}
parties: [{code: volga-power, market: ru-example}]
plants: [{code: chp-7, market: ru-example, owner: volga-power, kind: thermal}]
delivery_groups:
  - {code: chp-7-g, market: ru-example, plant: chp-7, zone: price-1, attested_ceiling_mw: 590}
units:
  - {code: chp-7-1, market: ru-example, plant: chp-7, group: chp-7-g, installed_mw: 300, is_block: false}
  - {code: chp-7-2, market: ru-example, plant: chp-7, group: chp-7-g, installed_mw: 300, is_block: false}
  - {code: chp-7-3, market: ru-example, plant: chp-7, group: chp-7-g, installed_mw: 200, is_block: false,
     valid_from: 2015-03-01}

attestations:
  - plant: chp-7
    code: unit-3
    month: 2015-03
    ground: new
    units: [{unit: chp-7-3, maker_ramp_mw_per_min: 4.5, connection_ramp_mw_per_min: 4}]
    from_month: 2015-05
    filed_on: 2015-04-10
    decision: accepted
    decided_on: 2015-04-20

attestation_tests:
  - plant: chp-7
    attestation: unit-3
    start: 2015-03-02 00:00
    end: 2015-03-05 14:00
    stages:
      - {kind: maximum, unit: chp-7-3, start: 2015-03-02 00:00, end: 2015-03-05 00:00, planned_mw: 200}
      - {kind: full_plant, start: 2015-03-02 08:00, end: 2015-03-02 16:00}
      - {kind: minimum, unit: chp-7-3, start: 2015-03-05 01:00, end: 2015-03-05 09:00, planned_mw: 100}
      - {kind: ramps, unit: chp-7-3, start: 2015-03-05 10:00, end: 2015-03-05 14:00, planned_mw: 100}
    programme_filed_on: 2015-02-04
    programme_agreed_on: 2015-02-20
    applied_on: 2015-02-04
    commitment_notice_at: 2015-02-26 09:00
    planning_notice_at: 2015-02-28 15:00
    others_flagged_must_run: true
    operator_attended: true
    report_on: 2015-03-12

ramp_runs:
  - {unit: chp-7-3, start: 2015-03-05 10:00, end: 2015-03-05 10:25, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-05 10:30, end: 2015-03-05 10:55, from_mw: 200, to_mw: 100}
  - {unit: chp-7-3, start: 2015-03-05 11:00, end: 2015-03-05 11:25, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-05 11:30, end: 2015-03-05 11:55, from_mw: 200, to_mw: 100}
  - {unit: chp-7-3, start: 2015-03-05 12:00, end: 2015-03-05 12:25, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-05 12:30, end: 2015-03-05 12:55, from_mw: 200, to_mw: 100}
  - {unit: chp-7-3, start: 2015-03-05 13:00, end: 2015-03-05 13:25, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-05 13:30, end: 2015-03-05 13:55, from_mw: 200, to_mw: 100}
