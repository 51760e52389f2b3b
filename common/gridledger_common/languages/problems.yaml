# Templates of findings, by code: [Ukrainian, Russian].
{}
