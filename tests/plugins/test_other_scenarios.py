"""Invented scenarios in the form of Energinet's suite, with what its seven at hand do not have."""

from datetime import UTC, datetime, timedelta

from tests.plugins.conftest import grid_areas

QUARTER, HOUR = timedelta(minutes=15), timedelta(hours=1)
POINTS = """\
metering_point_id;type;settlement_method;grid_area_code;resolution;from_grid_area_code;to_grid_area_code;\
parent_metering_point_id;energy_supplier_id;balance_responsible_party_id;from_date;to_date
01;E20;;801;PT1H;801;800;;;;2020-01-01 23:00;
02;E17;E02;800;PT1H;;;;s1;b1;2020-01-01 23:00;{change}
02;E17;D01;800;PT15M;;;;s2;b2;{change};
03;D07;;800;PT1H;;;02;;;2020-01-01 23:00;
04;E17;D01;800;PT15M;;;;s3;b3;2020-01-01 23:00;{change}
04;E17;D01;800;PT15M;;;;s2;b2;{change};
05;E18;;800;PT15M;;;;s3;b3;2020-01-01 23:00;
06;E17;D01;801;PT15M;;;;s4;b4;2020-01-01 23:00;
07;E18;;801;PT15M;;;;s4;b4;2020-01-01 23:00;
"""
RESULT = "grid_area_code;energy_supplier_id;balance_responsible_party_id;quantity;quantity_qualities;time"


def write_scenario(folder, start, hours, transition, interval):
    """Each hour 40 kWh flow from 801 to 800. Point 02 takes 8 of them, and has no value in the last hour.

    After two hours it becomes flex, is read by the quarter, and moves to s2, as the loss point of 800 does.
    """
    change, last, end = start + 2 * HOUR, start + (hours - 1) * HOUR, start + hours * HOUR
    readings, flex, production = [], [], []
    for at in (start + index * QUARTER for index in range(4 * hours)):
        time = f"{at:%Y-%m-%d %H:%M}"
        if not at.minute:
            readings += [f"01;40.000;measured;{time}", f"03;99;measured;{time}"]
        if at >= change:
            readings.append(f"02;;missing;{time}" if at >= last else f"02;2 ;estimated;{time}")
        elif not at.minute:
            readings.append(f"02;8;measured;{time}")
        if (at - start) % interval:
            continue
        share, quality = interval / HOUR, "missing" if at >= last else "estimated"
        if at < change:
            flex.append(f"800;s3;b3;{32 * share} ;['calculated'];{time} ")
        else:
            flex.append(f"800;s2 ;b2;{40 * share};['{quality}', 'calculated'];{time}")
        flex.append(f"801;s4;b4;0.000;['calculated'];{time}")
        production += [f"800;s3;b3;0;['calculated'];{time}", f"801;s4;b4;{40 * share};['calculated'];{time}"]
    files = {
        "when/calculation_arguments.yml": [
            '- grid-areas: ["800", "801"]',
            f'  period-start-datetime: "{start:%Y-%m-%d %H:%M:%S}"',
            f'  period-end-datetime: "{end:%Y-%m-%d %H:%M:%S}"',
            f'  quarterly-resolution-transition-datetime: "{transition}"',
        ],
        "when/metering_point_periods.csv": [POINTS.format(change=f"{change:%Y-%m-%d %H:%M}")],
        "when/grid_loss_metering_points.csv": ["metering_point_id", "04", "05", "06", "07"],
        "when/time_series_points.csv": ["metering_point_id;quantity;quality;observation_time", *readings],
        "then/energy_results/flex_consumption_per_es.csv": [RESULT, *flex, ";;;;;"],
        "then/energy_results/production_per_es.csv": [RESULT, *production],
    }
    for name, lines in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("\n".join(lines))
    return folder


def test_days_of_23_and_25_hours_changes_of_a_point_and_both_sides_of_the_transition(site, tmp_path):
    spring, autumn = datetime(2023, 3, 25, 23, tzinfo=UTC), datetime(2023, 10, 28, 22, tzinfo=UTC)
    folders = [
        write_scenario(tmp_path / "spring", spring, 23, "2023-01-31 23:00:00", QUARTER),
        write_scenario(tmp_path / "autumn", autumn, 25, "2023-01-31 23:00:00", QUARTER),
        write_scenario(tmp_path / "up_to", autumn, 25, "2023-10-29 23:00:00", HOUR),
        write_scenario(tmp_path / "up_to_noon", autumn, 13, "2023-10-29 11:00:00", HOUR),
        write_scenario(tmp_path / "across", spring - 2 * HOUR, 4, "2023-03-25 23:00:00", QUARTER),
    ]
    intervals = {"spring": 92, "autumn": 100, "up_to": 25, "up_to_noon": 13, "across": 16}
    done = grid_areas(site, *folders)
    assert done.stdout.splitlines() == [
        f"{name}: {4 * count} rows, 0 differences" for name, count in intervals.items()
    ], done.stderr


def test_an_absent_argument_is_named(site, tmp_path):
    (tmp_path / "when").mkdir()
    (tmp_path / "when" / "calculation_arguments.yml").write_text('- grid-areas: ["800"]')
    done = grid_areas(site, tmp_path)
    assert done.returncode == 1
    assert "calculation_arguments.yml: it lacks period-start-datetime, period-end-datetime" in done.stdout
