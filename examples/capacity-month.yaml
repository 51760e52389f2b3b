# A month from raw events to delivered capacity: gridledger capacity check examples/capacity-month.yaml
month: 2015-06
settings: {coefficients: illustrative}    # invented weights; list real ones under `coefficients`
group:
  code: alder-1
  zone: price-1
  plant_kind: thermal
  attested_ceiling_mw: 480
  units:
    - {code: alder-g1, installed_mw: 250, droop_percent: 5, dead_band_hz: 0.05}
    - {code: alder-g2, installed_mw: 250, ramp_up_mw_per_min: 4}
capacity_contract: {basis: auction, offered_mw: 475, selected_mw: 470}
monthly_limit: {limits_mw: 30}
own_use: {own_use_mw: 18.5}
cold_reserves:
  - {unit: alder-g2, start: 2015-06-01, end: 2015-06-09 06:00}
start_commands:
  - {unit: alder-g2, given_at: 2015-06-09 06:20, norm_minutes: 240, synchronised_at: 2015-06-09 12:00}
ramp_notices:
  - {unit: alder-g2, start: 2015-06-22, end: 2015-06-24, up_mw_per_min: 3, noticed_at: 2015-06-19 11:00}
frequency_events:
  - {start: 2015-06-03 17:40, end: 2015-06-03 17:48, frequency_hz: 49.7, assessed_at: 2015-06-03 17:45}
telemetry_readings:
  - {asset: alder-g1, at: 2015-06-03 17:39, seconds: 61, frequency_hz: 50, power_mw: 200}
  - {asset: alder-g1, at: 2015-06-03 17:44, seconds: 120, frequency_hz: 49.7, power_mw: 212}
reactive_commands:
  - {given_at: 2015-06-11 09:00, due_at: 2015-06-11 09:10, ordered_mvar: 50, delivered_mvar: 48}
  - {given_at: 2015-06-25 21:00, due_at: 2015-06-25 21:10, ordered_mvar: -30, delivered_mvar: -20}
day_ahead_offers:
  - {start: 2015-06-01, end: 2015-07-01, offered_mw: 500}
group_outputs:
  - {start: 2015-06-01, end: 2015-06-09 12:00, schedule_mw: 200, metered_mw: 201}
  - {start: 2015-06-09 12:00, end: 2015-07-01, schedule_mw: 420, metered_mw: 416}
