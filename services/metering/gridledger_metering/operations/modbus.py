"""Reading a meter over Modbus TCP."""

import logging
from collections.abc import Iterator, Sequence
from datetime import timedelta

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException

from gridledger_common.core.clock import Clock
from gridledger_common.core.periods import DAY, MINUTE, Period
from gridledger_metering.formats import meter_logs
from gridledger_metering.operations.remote import RemoteFailure
from gridledger_metering.rules.collection.connections import MeterLink, MeterLog, RegisterMap, registers_in
from gridledger_metering.rules.collection.readout import Readout, Series

MOST_REGISTERS_AT_ONCE = 125
_REFUSALS = {
    1: "it has no such function",
    2: "it has no such address",
    3: "the value is not allowed",
    4: "it has failed",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}

# Each failure is kept with its poll. The library would log it again, with a dump of the frames.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


def read_meter(link: MeterLink, layout: RegisterMap, days: Sequence[Period], clock: Clock) -> Readout:
    where = f"{link.connection}, unit {link.unit}"
    # The retry ladder does the repeating.
    client = ModbusTcpClient(str(link.host), port=link.port, timeout=link.timeout_seconds, retries=0)
    try:
        if not client.connect():  # type: ignore[no-untyped-call]
            raise RemoteFailure(f"{where}: no connection")
        return _Session(client, link.unit, layout).readout(days, clock)
    except (ModbusException, OSError, ValueError) as error:
        raise RemoteFailure(f"{where}: {error}") from None
    finally:
        client.close()  # type: ignore[no-untyped-call]


class _Session:
    def __init__(self, client: ModbusTcpClient, unit: int, layout: RegisterMap) -> None:
        self._client, self._unit, self._layout = client, unit, layout

    def readout(self, days: Sequence[Period], clock: Clock) -> Readout:
        layout = self._layout
        found = Readout(layout.interval_minutes * MINUTE)
        if layout.clock_address is not None:
            words = self._read(layout.clock_address, registers_in(layout.stamp))
            found.clock_offset_seconds = meter_logs.clock_offset_seconds(words, layout, clock())
        shift = found.interval if layout.stamps_mark == "end" else timedelta()
        for channel, values in self._series(layout.profile, days, found.interval)[None].items():
            found.energy[channel] = {stamp - shift: value for stamp, value in values.items()}
        if layout.day_ends:
            by_tariff = self._series(layout.day_ends, days, DAY)
            found.registers = by_tariff[None]
            found.tariffs = {tariff: series for tariff, series in by_tariff.items() if tariff}
        return found

    def _series(self, log: MeterLog, days: Sequence[Period], step: timedelta) -> dict[int | None, Series]:
        """By tariff. The totals are under None."""
        by_tariff: dict[int | None, Series] = {column.tariff: {} for column in log.columns}
        for words in self._pages(log, days):
            for tariff, series in by_tariff.items():
                for channel, values in meter_logs.series_in(words, log, self._layout, step, tariff).items():
                    series.setdefault(channel, {}).update(values)
        return by_tariff

    def _pages(self, log: MeterLog, days: Sequence[Period]) -> Iterator[list[int]]:
        # Whole entries in each request, so that none is torn by the meter's own writing.
        size = MOST_REGISTERS_AT_ONCE // log.entry_registers * log.entry_registers
        end = log.address + log.entries * log.entry_registers
        for day in days[:1] if log.select_address is None else days:
            if log.select_address is not None:
                stamp = meter_logs.stamp_words(day.start, self._layout)
                reply = self._client.write_registers(log.select_address, stamp, device_id=self._unit)
                if reply.isError():
                    raise _refusal(f"select a day at {log.select_address}", reply.exception_code)
            yield [
                word for at in range(log.address, end, size) for word in self._read(at, min(size, end - at))
            ]

    def _read(self, address: int, count: int) -> list[int]:
        holding = self._layout.table == "holding"
        read = self._client.read_holding_registers if holding else self._client.read_input_registers
        reply = read(address, count=count, device_id=self._unit)
        if reply.isError():
            raise _refusal(f"give {count} registers from {address}", reply.exception_code)
        if len(reply.registers) != count:
            raise ValueError(f"the meter gave {len(reply.registers)} registers from {address}, not {count}")
        return list(reply.registers)


def _refusal(what: str, code: int) -> ValueError:
    return ValueError(f"the meter refused to {what}: {_REFUSALS.get(code, 'an exception')} (code {code})")
