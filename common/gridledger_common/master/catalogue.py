"""Every kind of master data, in the order in which a file lists them."""

from gridledger_common.master.certificates import Certificate, CertificateEvent
from gridledger_common.master.fleet import ControlObject, DeliveryGroup, Plant, ProvidingUnit, Unit
from gridledger_common.master.limits import RegisteredLimit, UnitLimit
from gridledger_common.master.markets import CalendarDay, Market, Party
from gridledger_common.master.metering import AgreedCode, MeteringPoint, Neighbour
from gridledger_common.master.meters import Line, Meter, Transformer
from gridledger_common.records import Record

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
