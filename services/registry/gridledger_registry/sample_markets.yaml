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
parties:
  - {market: ua-sample, code: ua-operator, legal_name: Sample System Operator PJSC, address: "1 Sample Street, Kyiv",
     signatory_title: Director of settlement, external_codes: [{system: edrpou, code: "00000001"}]}
  - {market: ru-sample, code: ru-operator, legal_name: Sample Market Operator JSC, address: "1 Sample Street, Moscow",
     signatory_title: Director of settlement, external_codes: [{system: inn, code: "0000000001"}]}
issuers:
  - {market: ua-sample, party: ua-operator, number_prefix: UA}
  - {market: ru-sample, party: ru-operator, number_prefix: RU}
