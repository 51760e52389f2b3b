"""The 2010 rules of rated primary control in vectorised pandas, for the unit of `monitor_data`.

It runs in an environment of its own, on the folder that it is given, and prints its time and each hour's
reasons as JSON. It takes the files a month at a time.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

RATED_MW, MW_PER_HZ, DEAD_BAND_HZ, DELAY_SECONDS, BRIDGED_SECONDS = 300, 120, 0.02, 30, 5
LOWEST_MW, HIGHEST_MW, TOLERANCE_MW, FLOOR_MW = 165, 285, 3, 0.3
VIOLATIONS = ["no_response", "wrong_direction", "outside_corridor"]
COLUMNS = ["second", "rpm", "power", "plan", "quality", "secondary"]
MONTH_HOURS = 744


def read(paths: list[Path]) -> pd.DataFrame:
    """The good rows, by their second from the first file's start."""
    frames = [pd.read_csv(path, sep=";", header=None).to_numpy()[:, : len(COLUMNS)] for path in paths]
    starts = pd.to_datetime([path.name[2:12] for path in paths], format="%Y%m%d%H")
    offsets = np.repeat((starts - starts[0]).total_seconds(), [len(each) for each in frames])
    rows = pd.DataFrame(np.concatenate(frames), columns=COLUMNS)
    rows["second"] = (rows.second + offsets).astype(np.int64)
    return rows[rows.quality > 0]


def seconds_into_run(second: pd.Series, starts_run: pd.Series) -> pd.Series:
    return second - second.where(starts_run).ffill()


def judge(rows: pd.DataFrame, hours: int) -> pd.DataFrame:
    """For each hour, whether each reason applies."""
    second, hour, target = rows.second, rows.second // 3600, rows.plan + rows.secondary
    deviation = (rows.rpm / 60 - 50).round(6)
    required = -MW_PER_HZ * (deviation - deviation.clip(-DEAD_BAND_HZ, DEAD_BAND_HZ))
    each_second = np.full(hours * 3600, np.nan)
    each_second[second] = required
    window = pd.Series(each_second).rolling(DELAY_SECONDS + 1, min_periods=1)
    least, greatest = window.min().to_numpy()[second], window.max().to_numpy()[second]

    after_gap = ~(second.diff() <= BRIDGED_SECONDS + 1)
    large = deviation.abs() > 0.05
    settled = seconds_into_run(second, after_gap) >= DELAY_SECONDS
    whole = np.floor(rows.power + 0.5)
    too_low = whole < np.floor(target + least - TOLERANCE_MW + 0.5)
    too_high = whole > np.floor(target + greatest + TOLERANCE_MW + 0.5)

    side = np.sign(deviation).where(deviation.abs() >= 0.03, 0)
    age = seconds_into_run(second, after_gap | (side.diff() != 0))
    in_mean = (side != 0) & ~large & (age >= DELAY_SECONDS)
    excursion = [hour[in_mean], (second - age)[in_mean]]
    response = (target - rows.power) * side
    means = response[in_mean].groupby(excursion).mean().droplevel(1)
    past_wrong_side = ((side < 0) & too_low) | ((side > 0) & too_high)
    wrong = ~large & settled & past_wrong_side & (response.round(6) <= -FLOOR_MW)

    above = (rows.power > HIGHEST_MW + TOLERANCE_MW) & (greatest <= 0)
    below = (rows.power < LOWEST_MW - TOLERANCE_MW) & (least >= 0)

    def count(chosen: pd.Series | pd.Index) -> np.ndarray:
        return np.bincount(chosen, minlength=hours)

    return pd.DataFrame(
        {
            "off_line": count(hour[rows.power <= 0]) > 0,
            "monitor_failed": 3600 - count(hour) > 600,
            "range_lost": count(hour[above | below]) > 300,
            "no_response": count(means.index[means.abs() < FLOOR_MW]) > 0,
            "wrong_direction": count(means.index[means <= -FLOOR_MW]) + count(hour[wrong]) > 0,
            "outside_corridor": count(hour[large & settled & (too_low | too_high)]) > 0,
        }
    )


def reasons_of(folder: Path) -> list[list[str]]:
    paths = sorted(folder.rglob("*.zip"))
    months = [paths[start : start + MONTH_HOURS] for start in range(0, len(paths), MONTH_HOURS)]
    hours = pd.concat([judge(read(each), len(each)) for each in months], ignore_index=True)
    hours["suspended"] = hours[VIOLATIONS].any(axis=1).cummax().shift(fill_value=False)
    names = hours.columns.to_numpy()
    return [sorted(names[row]) for row in hours.to_numpy()]


if __name__ == "__main__":
    started = time.process_time()
    reasons = reasons_of(Path(sys.argv[1]))
    print(json.dumps({"seconds": time.process_time() - started, "reasons": reasons}))
