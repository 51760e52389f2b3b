# Invented, as are the three tables beside it.
markets: [{code: dk, zone: Europe/Copenhagen, rulebooks: [{rulebook: grid_areas}]}]
parties: [{code: north-grid}]
grid_areas: [{code: "901", grid_company: north-grid}]
