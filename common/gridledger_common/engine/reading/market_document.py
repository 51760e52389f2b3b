"""What is kept of an ENTSO-E document, so that its next revision can take its place."""

from gridledger_common.core.fields import AnyCode, Code, Count, Flag, Text
from gridledger_common.core.records import IntervalRecord


class MarketDocument(IntervalRecord):
    """The last revision of an ENTSO-E document about an asset, and the records that it gave."""

    key_fields = ("asset", "link")
    asset_field = "asset"
    written_by_service = True

    asset: AnyCode
    link: str
    """What all revisions of one sender's document share, whatever they are about."""
    sender: Text
    mrid: Text
    """The sender's identifier of the document."""
    revision: Count
    cancelled: Flag = False
    gives: Code
    """The kind of its records."""
    keys: tuple[str, ...] = ()
    """The keys of its records about the asset."""
    digest: str
    """Of its time series."""

    @property
    def rank(self) -> tuple[int, bool]:
        return self.revision, self.cancelled

    def links(self) -> list[str]:
        return [self.link]
