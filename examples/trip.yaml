# One delivery group's month. Check it with: gridledger capacity check examples/trip.yaml
month: 2015-06
group:
  code: birch-1
  zone: price-1
  plant_kind: thermal
  units:
    - {code: birch-g1, installed_mw: 200}
outages:
  - unit: birch-g1
    kind: emergency
    start: 2015-06-16T09:20:00+03:00
    end: 2015-06-19T12:00:00+03:00
    requested_at: 2015-06-16T09:45:00+03:00
    noticed_at: 2015-06-16T13:00:00+03:00
