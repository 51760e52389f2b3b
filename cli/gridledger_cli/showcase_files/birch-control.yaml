nprch_contracts:
  - {unit: birch-g1, number: "14-P", range_mw: 30, valid_from: $first, valid_to: $last}
placed_ranges:
  - {unit: birch-g1, start: $first, end: $last, up_mw: 15, down_mw: 15}
control_outage_requests:
  - {unit: birch-g1, start: $second 14:00, end: $second 15:00, number: "0412", note: Governor test on unit 2}
nprch_prices:
  - {unit: birch-g1, price_per_mw_hour: 95.5, currency: RUB, source: Made up for the demo}
