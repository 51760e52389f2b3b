calculation: boundary_energy
subject: generator
period: 2021-10-29
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: metering}]}]
  parties: [{code: plant}]
  metering_points: [{code: generator, owner: plant, external_codes: [{system: ats, code: "100200300"}]}]
scenarios:
  - name: Channel 02 is energy out, and the last period ends at 0000
    working: Each value goes to the half-hour that its period starts. One that is not commercial is missing.
    files:
      - format: "80020"
        content: |
          <message class="80020" version="2" number="1">
            <datetime><day>20211029</day></datetime>
            <sender><inn>1000000000</inn></sender>
            <area timezone="1"><measuringpoint code="100200300"><measuringchannel code="02">
              <period start="0000" end="0030"><value>950</value></period>
              <period start="0030" end="0100"><value status="1">961</value></period>
              <period start="2330" end="0000"><value>281</value></period>
            </measuringchannel></measuringpoint></area>
          </message>
    expect:
      - {figure: boundary_kwh, of: active_out, values: [950, null]}
      - {figure: boundary_kwh, of: active_out, at: "2021-10-29 23:30", step: stated_kwh, value: 281,
         rule: layout/80020}
