# One hour of a unit that holds FCR and mFRR. Its telemetry is in telemetry.csv.
market: ua
markets:
  - {code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}
parties:
  - {code: hill-power}
plants:
  - {code: hill, owner: hill-power, kind: thermal}
providing_units:
  - {code: hill-reserves, owner: hill-power}
units:
  - {code: hill-1, plant: hill, providing_unit: hill-reserves, installed_mw: 300, droop_percent: 5}
certificates:
  - {asset: hill-1, product: fcr, number: F-17, first_day: 2024-01-01, last_day: 2028-12-31}
  - {asset: hill-1, product: mfrr, number: M-4, first_day: 2024-01-01, last_day: 2028-12-31}
accepted_products:
  - {providing_unit: hill-reserves, product: fcr-11, reserve: fcr, up_mw: 20, down_mw: 20,
     start: 2024-09-02 10:00, end: 2024-09-02 11:00}
  - {providing_unit: hill-reserves, product: mfrr-11, reserve: mfrr, up_mw: 40,
     start: 2024-09-02 10:00, end: 2024-09-02 11:00}
physical_schedules:
  - {providing_unit: hill-reserves, start: 2024-09-02 00:00, end: 2024-09-03 00:00,
     plan_mw: 240, max_mw: 300, min_mw: 150}
balancing_activations:
  - {providing_unit: hill-reserves, reserve: mfrr, mode: direct, change_mw: 30,
     start: 2024-09-02 10:35, end: 2024-09-02 11:00}
