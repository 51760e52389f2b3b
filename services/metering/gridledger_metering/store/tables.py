"""What each key was last shown of a day with a neighbour."""

from sqlalchemy import Date, MetaData, Table, Text

from gridledger_common.store.tables import key, required

metadata = MetaData()

# Looking at a day is no change to it, so this takes no revision and no turn among the writers.
shown_days = Table(
    "shown_days",
    metadata,
    key("neighbour"),
    key("day", Date),
    key("caller"),
    required("differences_sha256", Text),
)
