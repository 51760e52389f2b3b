"""The collector of one IEC 60870-5-104 link. It runs beside the outstation, and feeds the live path."""
