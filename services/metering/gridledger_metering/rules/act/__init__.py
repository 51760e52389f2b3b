"""The monthly act of a boundary. The regulation has no form for it, so its rules are ours."""
