"""Keeping a link up. The only request that is ever sent on it is a general interrogation."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hat.drivers import iec104, net

from gridledger_ancillary.operations.iec104.link import Link
from gridledger_ancillary.operations.iec104.outbox import Outbox, Send, Warn
from gridledger_ancillary.operations.iec104.receiving import Receiver
from gridledger_common.core.clock import Clock
from gridledger_common.core.periods import MINUTE

SEND_EVERY_SECONDS = 1
INTERROGATE_EVERY_SECONDS = 900
_WHOLE_STATION = 20
_WARN_AGAIN_AFTER = 10 * MINUTE


async def collect(
    link: Link, send: Send, folder: Path, warn: Warn, clock: Clock, stopped: asyncio.Event
) -> None:
    """Until `stopped` is set. Samples that the platform has not taken by then are saved in `folder`."""
    warn = _without_repeats(warn, clock)
    outbox = Outbox(link, send, folder, warn)
    receiver = Receiver(link, outbox, warn)
    try:
        async with asyncio.TaskGroup() as tasks:
            connecting = tasks.create_task(_stay_connected(link, receiver, warn, clock))
            while not await _is_set_within(stopped, SEND_EVERY_SECONDS):
                await outbox.deliver()
            connecting.cancel()
        receiver.stop(clock())
        await outbox.deliver()
    finally:
        outbox.save_unsent()


def _without_repeats(warn: Warn, clock: Clock) -> Callable[[str], None]:
    said: dict[str, datetime] = {}

    def warn_once(message: str) -> None:
        now = clock()
        for old in [text for text, at in said.items() if now - at >= _WARN_AGAIN_AFTER]:
            del said[old]
        if message not in said:
            said[message] = now
            warn(message)

    return warn_once


async def _is_set_within(event: asyncio.Event, seconds: int) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


async def _stay_connected(link: Link, receiver: Receiver, warn: Warn, clock: Clock) -> None:
    while True:
        try:
            async with asyncio.timeout(2 * link.timeout_seconds):
                address = net.TcpAddress(link.host, link.port)
                connection = await iec104.connect(address, response_timeout=link.timeout_seconds)
            async with connection:
                await _Session(link, connection, receiver, warn, clock).run()
        except OSError as error:
            receiver.lose(clock(), _cause(error))
        except Exception as error:
            # The library raises a bare Exception for a frame that is not of this protocol.
            receiver.lose(clock(), f"the answer is not IEC 60870-5-104 ({str(error)[:100]})")
        await asyncio.sleep(link.retry_seconds)


def _cause(error: OSError) -> str:
    """Without the address, which the unit's owner need not learn."""
    if isinstance(error, TimeoutError):
        return "the outstation does not answer"
    if error.errno:
        return os.strerror(error.errno).lower() if error.errno > 0 else "the host's name is not known"
    return "the connection was closed"


class _Session:
    """One connection, until it fails."""

    def __init__(
        self, link: Link, connection: iec104.Connection, receiver: Receiver, warn: Warn, clock: Clock
    ) -> None:
        self._link, self._connection, self._receiver = link, connection, receiver
        self._warn, self._clock = warn, clock
        self._wanted, self._answered = asyncio.Event(), asyncio.Event()

    async def run(self) -> None:
        self._connection.async_group.spawn(self._interrogate)
        while True:
            messages = await self._receive()
            if self._receiver.take(messages, self._clock()):
                self._wanted.set()
            for message in messages:
                if isinstance(message, iec104.InterrogationMsg):
                    self._note_answer(message)

    async def _receive(self) -> list[iec104.Msg]:
        """Silence may be steady values or a dead link. An interrogation tells which."""
        with suppress(TimeoutError):
            return await self._receive_within(self._link.quiet_seconds)
        self._wanted.set()
        return await self._receive_within(self._link.timeout_seconds)

    async def _receive_within(self, seconds: int) -> list[iec104.Msg]:
        try:
            async with asyncio.timeout(seconds):
                return list(await self._connection.receive())
        except iec104.AsduTypeError as error:
            self._warn(f"a message of a type that IEC 60870-5-104 does not define is left out: {error}")
            return []

    def _note_answer(self, message: iec104.InterrogationMsg) -> None:
        if message.is_negative_confirm:
            self._warn(f"the outstation refuses to be interrogated at common address {message.asdu_address}")
            self._answered.set()
        elif message.cause is iec104.CommandResCause.ACTIVATION_TERMINATION:
            self._receiver.interrogation_ended(message.asdu_address)
            self._answered.set()

    async def _interrogate(self) -> None:
        """One station at a time, as many outstations refuse a second request while one runs."""
        stations = sorted({common_address for common_address, _ in self._link.by_address()})
        # The reader meets a closed connection too, and reports it.
        with suppress(ConnectionError):
            while True:
                self._wanted.clear()
                for station in stations:
                    self._answered.clear()
                    await self._connection.send([_interrogation(station)])
                    await _is_set_within(self._answered, self._link.timeout_seconds)
                await asyncio.sleep(min(self._link.retry_seconds, self._link.quiet_seconds))
                await _is_set_within(self._wanted, INTERROGATE_EVERY_SECONDS)


def _interrogation(common_address: int) -> iec104.InterrogationMsg:
    return iec104.InterrogationMsg(
        is_test=False,
        originator_address=0,
        asdu_address=common_address,
        request=_WHOLE_STATION,
        is_negative_confirm=False,
        cause=iec104.CommandReqCause.ACTIVATION,
    )
