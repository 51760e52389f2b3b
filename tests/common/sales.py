"""Selling an asset in a list of records, and reading the result as one of its owners."""

from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.owners_view import OwnersView
from gridledger_common.engine.ownership import Tenure
from gridledger_common.market.markets import Party


def sold(records, at):
    """Whatever has an owner passes to `buyer`."""
    owned = [record for record in records if "owner" in type(record).model_fields]
    codes = {"buyer", *(record.owner for record in owned)}
    return [
        *(record for record in records if record not in owned and not isinstance(record, Party)),
        *(Party(code=code, market=owned[0].market) for code in sorted(codes)),
        *(record.model_copy(update={"valid_to": at}) for record in owned),
        *(record.model_copy(update={"valid_from": at, "owner": "buyer"}) for record in owned),
    ]


def view_of(party, calculation, outcome, records):
    """It has what a run would have kept, and its tenure goes by all the records."""
    inputs = outcome.inputs
    pinned = MemorySource(inputs.read.values(), inputs.zone)
    tenure = Tenure([party], lambda codes: records)
    return OwnersView(tenure, calculation, pinned, inputs.market, inputs.subject, inputs.period, inputs.now)
