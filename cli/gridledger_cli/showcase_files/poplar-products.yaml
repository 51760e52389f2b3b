accepted_products:
  - {providing_unit: poplar-east, product: fcr-base, reserve: fcr, up_mw: 20, down_mw: 20, start: "$start", end: "$end",
     up_price: 600, down_price: 450, currency: UAH, price_source: Made up for the demo}
  - {providing_unit: poplar-west, product: fcr-base, reserve: fcr, up_mw: 20, down_mw: 20, start: "$start", end: "$end",
     up_price: 600, down_price: 450, currency: UAH, price_source: Made up for the demo}
physical_schedules:
  - {providing_unit: poplar-east, start: "$start", end: "$end", plan_mw: 240, max_mw: 300, min_mw: 150}
  - {providing_unit: poplar-west, start: "$start", end: "$end", plan_mw: 240, max_mw: 300, min_mw: 150}
