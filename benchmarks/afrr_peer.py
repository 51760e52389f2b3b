"""Time `afrr-remuneration` on a table of telemetry. It runs in that package's own environment."""

import json
import sys
import time
import warnings

import pandas as pd
from afrr_remuneration.aFRR import calc_acceptance_tolerance_band, calc_underfulfillment_and_account


def main(path: str, plan_mw: float) -> None:
    """Each line of input asks for a round. Its processor seconds of reading and of judging are printed."""
    warnings.simplefilter("ignore")
    for _ in sys.stdin:
        started = time.process_time()
        # It refuses a series that starts at a change of product.
        table = pd.read_csv(path, index_col="time", parse_dates=["time"]).iloc[1:]
        setpoint, measured = table["setpoint_mw"] - plan_mw, table["power_mw"] - plan_mw
        read = time.process_time()
        band = calc_acceptance_tolerance_band(setpoint=setpoint, measured=measured)
        limits = [
            f"{edge}_{kind}_limit" for kind in ("acceptance", "tolerance") for edge in ("upper", "lower")
        ]
        account = calc_underfulfillment_and_account(
            setpoint=band.setpoint, measured=band.measured, **{name: band[name] for name in limits}
        )
        assert len(account) == len(table)
        print(json.dumps([read - started, time.process_time() - read]), flush=True)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
