# Titles of rules, by rulebook and id: [Ukrainian, Russian].
{}
