"""An IEC 60870-5-104 outstation on loopback, from c104. It runs in an environment of its own.

Each line of standard input is an order in JSON, and is answered with one line when it has been carried out.
"""

import json
import sys
import threading
from datetime import UTC, datetime

import c104

KINDS = {
    "float": (c104.Type.M_ME_TF_1, c104.ShortInfo, float),
    "scaled": (c104.Type.M_ME_TE_1, c104.ScaledInfo, c104.Int16),
    "normalised": (c104.Type.M_ME_TD_1, c104.NormalizedInfo, c104.NormalizedFloat),
    "single": (c104.Type.M_SP_TB_1, c104.SingleInfo, bool),
    "double": (c104.Type.M_DP_TB_1, c104.DoubleInfo, lambda name: getattr(c104.Double, name)),
}
SPONTANEOUS = 3


class Outstation:
    def __init__(self, port, kinds):
        self.server = c104.Server(ip="127.0.0.1", port=port)
        station = self.server.add_station(common_address=7)
        self.kinds = {int(address): KINDS[kind] for address, kind in kinds.items()}
        self.points = {
            address: station.add_point(io_address=address, type=kind[0])
            for address, kind in self.kinds.items()
        }
        self.requests = []
        # The library's queue of events is short, and overwrites the oldest.
        self.room = threading.Semaphore(30)

        def received(server: c104.Server, data: bytes) -> None:
            if len(data) > 6:
                self.requests.append(data[6])

        def sent(server: c104.Server, data: bytes) -> None:
            if len(data) > 8 and data[8] == SPONTANEOUS:
                self.room.release()

        self.server.on_receive_raw(received)
        self.server.on_send_raw(sent)

    def start(self):
        self.server.start()

    def set(self, changes):
        for address, value, unix_ms, flag in changes:
            _, info, typed = self.kinds[address]
            quality = getattr(c104.Quality, flag) if flag else c104.Quality()
            self.points[address].info = info(
                typed(value), quality, datetime.fromtimestamp(unix_ms / 1000, UTC)
            )

    def send(self, changes):
        for change in changes:
            assert self.room.acquire(timeout=60)
            self.set([change])
            assert self.points[change[0]].transmit(c104.Cot.SPONTANEOUS)

    def asked(self):
        """The type of each message that has come."""
        return self.requests


if __name__ == "__main__":
    outstation = Outstation(int(sys.argv[1]), json.loads(sys.argv[2]))
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(getattr(outstation, name)(*arguments)), flush=True)
