"""Every kind of master data, in the order in which a file lists them."""

from gridledger_common.core.records import Record
from gridledger_common.market.certificates import Certificate, CertificateEvent
from gridledger_common.market.fleet import ControlObject, DeliveryGroup, Plant, ProvidingUnit, Unit
from gridledger_common.market.limits import RegisteredLimit, UnitLimit
from gridledger_common.market.markets import CalendarDay, Market, Party
from gridledger_common.market.metering import AgreedCode, MeteringPoint, Neighbour
from gridledger_common.market.meters import Line, Meter, Transformer

MASTER_KINDS: tuple[type[Record], ...] = (
    Market,
    CalendarDay,
    Party,
    Plant,
    ControlObject,
    DeliveryGroup,
    ProvidingUnit,
    Unit,
    UnitLimit,
    RegisteredLimit,
    Certificate,
    CertificateEvent,
    Neighbour,
    MeteringPoint,
    Meter,
    Transformer,
    Line,
    AgreedCode,
)
