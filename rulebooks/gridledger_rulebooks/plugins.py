"""The built-in rulebooks. pyproject.toml names each by an entry point, as an outside package does."""

from pathlib import Path

from gridledger_common.core.plugins import Plugin
from gridledger_rulebooks import editions
from gridledger_rulebooks.certificates import Certificate, CertificateEvent
from gridledger_rulebooks.fleet import ControlObject, DeliveryGroup, Plant, ProvidingUnit, Unit
from gridledger_rulebooks.limits import RegisteredLimit, UnitLimit
from gridledger_rulebooks.metering import AgreedCode, MeteringPoint, Neighbour
from gridledger_rulebooks.meters import Line, Meter, Transformer

LANGUAGES = Path(__file__).parent / "languages"
# Each in the order in which a file lists them.
GENERATION_KINDS = (
    Plant,
    ControlObject,
    DeliveryGroup,
    ProvidingUnit,
    Unit,
    UnitLimit,
    RegisteredLimit,
    Certificate,
    CertificateEvent,
)
METERING_KINDS = (Neighbour, MeteringPoint, Meter, Transformer, Line, AgreedCode)

CAPACITY = Plugin(
    editions=(editions.CAPACITY_2015,),
    master_kinds=GENERATION_KINDS,
    parts={"registry": "gridledger_registry.domain:DOMAIN", "capacity": "gridledger_capacity.domain:DOMAIN"},
    languages=LANGUAGES,
)
METERING = Plugin(
    editions=(editions.METERING_ORIGINAL,),
    master_kinds=METERING_KINDS,
    parts={"metering": "gridledger_metering.domain:DOMAIN"},
    languages=LANGUAGES,
)
NPRCH = Plugin(
    editions=(editions.NPRCH_2010, editions.NPRCH_2015),
    master_kinds=GENERATION_KINDS,
    parts={"ancillary": "gridledger_ancillary.domain:DOMAIN"},
    languages=LANGUAGES,
)
RESERVES = Plugin(
    editions=(editions.RESERVES_2022,),
    master_kinds=GENERATION_KINDS,
    parts={"ancillary": "gridledger_ancillary.domain:DOMAIN"},
    languages=LANGUAGES,
)
