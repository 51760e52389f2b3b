"""The capacity statement's first page, for months whose figures the scenarios work out."""

from tests.documents import composed


def walk(file, scenario, party=None):
    summary, _ = composed("capacity", file, scenario, "capacity_statement", party)
    ends = [at for at, row in enumerate(summary) if row.startswith("Delivered capacity")]
    return summary[1 : ends[0] + 1]


def test_it_walks_to_the_amount_and_leaves_zeros_out():
    summary, annex = composed(
        "capacity", "settlement/amounts.yaml", "Delivered capacity is paid at", "capacity_statement"
    )
    assert summary[1:8] == [
        "Sellable capacity | 590.0000",
        "Late notice total | −125.3820",
        "Offer gap | −9.0000",
        "Net capacity | 455.6180",
        "Own use | −25.2555",
        "Delivered capacity | 430.3625",
        "south | 430.3625 | 135 000.00 (150 000 × 0.9) | 58 098 937.50 | RUB",
    ]
    # 6 MW for 720 hours, weighed by 1.5, at 135000 a MW.
    assert "Offer gap | 720 | 4 320.00 | 6.000 | −9.0000 | 1 215 000.00" in annex
    assert len(annex) == 8


def test_a_cap_is_a_step():
    assert walk("settlement/delivered.yaml", "From 2015 own use comes off after the auction")[2:] == [
        "Net capacity | 464.618",
        "Above the contracted limit | −14.618",
        "Own use | −25.000",
        "Delivered capacity | 425.000",
    ]


def test_the_floor_is_a_step():
    assert walk("settlement/delivered.yaml", "Delivered capacity is never negative")[2:] == [
        "Net capacity | 10",
        "Own use | −25",
        "A deficit counts as zero | +15",
        "Delivered capacity | 0",
    ]


def test_a_plant_walks_through_its_groups_reductions_to_its_balance():
    assert walk("settlement/delivered.yaml", "The tariff balance caps a plant") == [
        "Sellable capacity | 590.000",
        "Late notice total | −125.382",
        "Net capacity | 464.618",
        "Above the tariff balance | −14.618",
        "Delivered capacity | 450.000",
    ]


def test_a_buyer_walks_through_its_own_hours():
    # 20 of 30 days: 400 of 600 MW and 20 of 30 MW of own use.
    assert walk("settlement/sale.yaml", "What a cap absorbs", "buyer") == [
        "Sellable capacity | 400.0",
        "Late notice total | −5.0",
        "Net capacity | 395.0",
        "Own use | −20.0",
        "The month's limits, as shared between its owners | +0.5",
        "Delivered capacity | 375.5",
    ]
