"""The peer's side of the job `readings`. It runs in the peer's own environment, and answers JSON lines."""

import json
import sys
import time
from datetime import datetime, timedelta

import pandas as pd
import sqlalchemy as sa
import timely_beliefs as tb
from sqlalchemy.orm import Session
from timely_beliefs.db_base import Base


class Peer:
    def connect(self, url: str) -> None:
        engine = sa.create_engine(sa.make_url(url).set(drivername="postgresql+psycopg2"))
        Base.metadata.create_all(engine)
        self._session, self._source = Session(engine), tb.DBBeliefSource(name="meter")
        self._session.add(self._source)
        self._sensors: dict[str, tb.DBSensor] = {}

    def write(self, start: str, known_at: str, series: dict[str, list[str]]) -> dict[str, float]:
        """The frames are built before the clock starts."""
        frames = []
        for name, values in series.items():
            if name not in self._sensors:
                self._sensors[name] = tb.DBSensor(name=name, event_resolution=timedelta(minutes=30))
                self._session.add(self._sensors[name])
                self._session.commit()
            index = pd.date_range(start, periods=len(values), freq="30min", name="event_start")
            about = {"sensor": self._sensors[name], "source": self._source}
            column = pd.Series(map(float, values), index)
            frames.append(tb.BeliefsDataFrame(column, belief_time=pd.Timestamp(known_at), **about))
        started = time.perf_counter()
        for frame in frames:
            tb.DBTimedBelief.add_to_session(self._session, frame)
        self._session.commit()
        return {"seconds": time.perf_counter() - started}

    def size(self) -> dict[str, int]:
        self._session.execute(sa.text("analyze timed_beliefs"))
        size = self._session.execute(sa.text("select pg_total_relation_size('timed_beliefs')")).scalar_one()
        self._session.commit()
        return {"bytes": size}

    def read(self, name: str, start: str, end: str, as_of: str) -> dict[str, object]:
        started = time.perf_counter()
        found = tb.DBTimedBelief.search_session(
            self._session,
            self._sensors[name],
            event_starts_after=datetime.fromisoformat(start),
            event_ends_before=datetime.fromisoformat(end),
            beliefs_before=datetime.fromisoformat(as_of),
            most_recent_beliefs_only=True,
        )
        seconds = time.perf_counter() - started
        return {"seconds": seconds, "values": found.sort_index()["event_value"].tolist()}


if __name__ == "__main__":
    peer = Peer()
    for line in sys.stdin:
        method, arguments = json.loads(line)
        print(json.dumps(getattr(peer, method)(**arguments)), flush=True)
