markets:
  - code: ua-sample
    name: Sample Ukrainian market
    zone: Europe/Kyiv
    calendar: UA
    start_date: 2024-09-01
    rulebooks: [{rulebook: metering}, {rulebook: reserves}]
  - code: ru-sample
    name: Sample Russian market
    zone: Europe/Moscow
    calendar: RU
    start_date: 2015-03-01
    rulebooks: [{rulebook: capacity}, {rulebook: nprch}]
tax_rates:
  - {market: ua-sample, rate_percent: 20, source: Made up for the demo}
  - {market: ru-sample, rate_percent: 18, source: Made up for the demo}
