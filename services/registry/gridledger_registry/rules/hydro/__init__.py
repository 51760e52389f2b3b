"""The regulating, eight-hour and peak capacity of hydro plants."""
