"""Master data for the units in the California ISO's list of outages."""

import csv


def caiso_rows(real_data):
    file = real_data / "outages" / "caiso_unit_outages_2024.csv"
    with file.open(newline="") as lines:
        return file, list(csv.DictReader(lines))


def caiso_master_data(rows):
    """Each unit is a group of its own."""
    sizes = {row["RESOURCE ID"]: row["RESOURCE PMAX MW"] for row in rows}
    codes = {name: name.replace(" ", "-") for name in sizes}
    return {
        "markets": [
            {"code": "caiso", "zone": "America/Los_Angeles", "rulebooks": [{"rulebook": "capacity"}]}
        ],
        "parties": [{"code": "caiso-owner"}],
        "plants": [{"code": "caiso-plant", "owner": "caiso-owner", "kind": "thermal"}],
        "delivery_groups": [
            {"code": f"{code}.group", "plant": "caiso-plant", "zone": "price-1"} for code in codes.values()
        ],
        "units": [
            {
                "code": code,
                "plant": "caiso-plant",
                "group": f"{code}.group",
                "installed_mw": sizes[name],
                "external_codes": [{"system": "caiso", "code": name}],
            }
            for name, code in codes.items()
        ],
    }
