calculation: capacity_ladder
subject: north
given:
  markets: [{code: ru, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
  delivery_groups: [{code: north, plant: plant, zone: price-1}]
  units:
    - &unit {code: G1, plant: plant, group: north, installed_mw: 200}
    - {<<: *unit, code: G2}
period: 2015-04
scenarios:
  - name: EAF and EFOR go by the clock
    working: >-
      April has 720 hours. G1 is in planned repair for 120, forced out for 30.5, and in reserve for 100. It has a
      forced derate of 50 MW for 40 hours, 20 of them in reserve, which is 10 equivalent hours and 5 in reserve.
      Available hours are 569.5, and service hours 469.5. EAF is (569.5 - 10) / 720, and EFOR is
      (30.5 + 10) / (30.5 + 469.5 + 5). G2 has only limits of 10%. The group's EAF is (559.5 + 648) / 1440, and its
      EFOR 40.5 / (505 + 720).
    given:
      unit_limits: [{unit: G2, limits_mw: 20}]
      cold_reserves: [{unit: G1, start: 2015-04-20, end: 2015-04-24 04:00}]
      outages:
        - {unit: G1, kind: planned, start: 2015-04-01, end: 2015-04-06}
        - {unit: G1, kind: emergency, start: 2015-04-10 10:15, end: 2015-04-11 16:45}
        - {unit: G1, kind: urgent, reduction_mw: 50, start: 2015-04-19 04:00, end: 2015-04-20 20:00}
    expect:
      - {figure: eaf_percent, of: G1, value: 1865/24}
      - {figure: efor_percent, of: G1, value: 810/101}
      - {figure: eaf_percent, of: G2, value: 90}
      - {figure: efor_percent, of: G2, value: 0}
      - {figure: eaf_percent, of: north, value: 4025/48}
      - {figure: efor_percent, of: north, value: 162/49}
  - name: An outage shadows a derate, and a running month counts only the time so far
    working: Ten days have passed. The derate lies within the outage's one day, so EAF is 9 / 10.
    now: 2015-04-11
    given:
      outages:
        - {unit: G1, kind: unplanned, start: 2015-04-02, end: 2015-04-03}
        - {unit: G1, kind: urgent, reduction_mw: 50, start: 2015-04-02 04:00, end: 2015-04-02 20:00}
    expect: [{figure: eaf_percent, of: G1, value: 90}, {figure: efor_percent, of: G1, value: 0}]
  - name: A unit that was never wanted has no EFOR
    working: It has neither service hours nor forced hours.
    given: {cold_reserves: [{unit: G1, start: 2015-04-01, end: 2015-05-01}]}
    expect: [{figure: efor_percent, of: G1, value: null}, {figure: eaf_percent, of: G1, value: 100}]
