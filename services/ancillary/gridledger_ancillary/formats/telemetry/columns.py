"""The headings and units under which plants export each signal, and the values that it can take."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gridledger_common.files.headings import Column
from gridledger_common.series.blocks import Integers
from gridledger_rulebooks.telemetry import ON

LARGEST_VALUE = 10**6
# A grid that is collapsing falls much further than one that has lost its load rises.
_LOWEST_UHZ, _HIGHEST_UHZ = 40 * ON, 55 * ON
TAG_COLUMNS = (
    Column("tag", ("tag name", "signal", "point", "тег", "тэг", "сигнал", "параметр"), False),
    Column("value", ("значення", "значение"), False),
)
FLAG_WORDS = {
    **dict.fromkeys(["1", "true", "on", "yes", "так", "да", "увімк", "вкл", "істина", "истина"], 1),
    **dict.fromkeys(["0", "false", "off", "no", "ні", "нет", "вимк", "выкл", "хибність", "ложь"], 0),
}
_ALIASES = {
    "time": "timestamp, datetime, date and time, час, время, дата і час, дата та час, дата час, "
    "дата и время, дата время, мітка часу, метка времени, time local, local time, utc time, ts, t, dtm",
    "date": "дата, day",
    "frequency_hz": "frequency, freq, grid frequency, частота, частота мережі, частота сети, f",
    "power_mw": "power, active power, actual power, потужність, активна потужність, фактична потужність, "
    "мощность, активная мощность, фактическая мощность, p, p факт, pфакт, output",
    "setpoint_mw": "setpoint, power setpoint, уставка, уставка потужності, уставка мощности, "
    "завдання, задание, завдання потужності, задание мощности, план, p план, "
    "планова потужність, плановая мощность, plan, schedule, sp, p set",
    "secondary_mw": "secondary, secondary setpoint, вторинне завдання, вторичное задание",
    "max_mw": "max power, maximum power, pmax, p макс, максимальна потужність, максимальная мощность",
    "min_mw": "min power, minimum power, pmin, p мін, p мин, мінімальна потужність, минимальная мощность",
    "droop_percent": "droop, статизм, уставка статизму, уставка статизма",
    "dead_band_hz": "dead band, мертва зона, зона нечутливості, мертвая зона, зона нечувствительности",
    "charge_percent": "state of charge, soc, стан заряду, заряд, уровень заряда",
    "voltage_kv": "voltage, bus voltage, bus voltage kv, u kv, u кв, "
    "напруга, напруга кв, напряжение, напряжение кв",
    "reactive_mvar": "reactive power, reactive power mvar, q mvar, q мвар, реактивна потужність, "
    "реактивна потужність мвар, реактивная мощность, реактивная мощность мвар",
    "on_line": "у мережі, в мережі, в сети",
    "fcr_on": "fcr status, стан рпч, рпч увімкнено",
    "afrr_on": "afrr status, стан арвч, арвч увімкнено",
    "central_control": "agc, agc on, під управлінням цр, цр сарчп",
    "condenser_mode": "режим ск",
    "loading_blocked": "блокировка загрузки, блокування завантаження",
    "unloading_blocked": "блокировка разгрузки, блокування розвантаження",
    "central_ready": "готовность к централизованному управлению, готовность к цу",
    "quality": "якість, качество",
}


def signal_columns(required: Sequence[str], optional: Sequence[str] = ()) -> list[Column]:
    return [
        Column(name, tuple(_ALIASES[name].split(", ")), name in required) for name in (*required, *optional)
    ]


def columns_for(required: Sequence[str], optional: Sequence[str] = ()) -> list[Column]:
    return [*signal_columns((), ("time", "date")), *signal_columns(required, optional)]


def is_far_from_nominal(frequency_uhz: Integers) -> NDArray[np.bool_]:
    far: NDArray[np.bool_] = (frequency_uhz < _LOWEST_UHZ) | (frequency_uhz > _HIGHEST_UHZ)
    return far
