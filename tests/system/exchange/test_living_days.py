"""A formed day is a living result: formed once, carried to the next day, and kept current."""

from gridledger_common.core.periods import DAY
from tests.system.world import eventually


def result_of(desk, run):
    """Whether the day's living result is still this run's own, once the workers have seen every change."""
    desk.api.get_run(run)
    query = "select origin = %s and marked_at is null from metering.results"
    query += " where calculation = %s and subject = %s"
    return desk.side.rows(query, run, "neighbour_day", desk.neighbour)


def test_sending_a_day_does_not_form_it_again_and_late_data_are_found(desk):
    desk.terms("automatic")
    desk.mail(desk.layout())
    [final] = desk.turn()["dispatches"]
    assert (final["state"], result_of(desk, final["run"])) == ("released", [(True,)])
    desk.own_day(6)
    eventually(lambda: desk.side.work(desk.market, code="sent_day_differs"))
    [item] = desk.side.work(desk.market, code="sent_day_differs")
    desk.turn()
    assert desk.side.work(desk.market, code="sent_day_differs") == [item]
    assert not desk.api.get_run(final["run"])["stale"]


def test_in_shadow_mode_remainders_are_kept_and_a_backdated_change_reaches_later_days(desk):
    def day_begins_with(day, value):
        values = [value, *["5"] * 47]
        record = f"half_hour_days: [{{point: '1#', channel: active_in, day: {day}, values: {values}}}]"
        desk.side.load(desk.api, desk(record), desk.market)

    def formed():
        desk.mail(desk.layout())
        return desk.turn()["dispatches"][-1]

    first = desk.day
    day_begins_with(first, "5.2")
    desk.terms("shadow")
    finals = [formed()]
    for _ in range(2):
        desk.day += DAY
        day_begins_with(desk.day, "5.2")
        desk.clock.set(f"{desk.day + DAY} 07:50")
        finals.append(formed())
    # Each day's first hour is 10.2, so the third begins with 0.4 and is rounded up.
    assert [final["hours"][0]["values"][0] for final in finals] == ["10", "10", "11"]
    query = "select summary ->> %s from metering.results"
    query += " where calculation = %s and subject = %s order by starts_at"
    kept = desk.side.rows(query, desk("1#:active_in:energy"), "day_remainders", desk.neighbour)
    assert kept == [(f"0 {first - DAY}",), (f"0.2 {first}",), (f"0.4 {first + DAY}",)]
    runs = [final["run"] for final in finals]
    assert desk.api.replay_run(runs[2])["same"]

    day_begins_with(first, "5")
    eventually(lambda: [desk.api.get_run(run)["stale"] for run in runs] == [True, False, True])
