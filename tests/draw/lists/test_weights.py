import pytest

from fairbit.draw.rules import Rules
from tests.rigs.lists import WEIGHTED, parsed, read, refusal


def column(*cells):
    return "name\ttickets\n" + "".join(f"n{i}\t{cell}\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1,000", "2.5"], ["1000", "2.5"]),
        (["1,000", "2,5"], ["1", "2.5"]),
        (["1.000", "1.000.000"], ["1000", "1000000"]),
        (["0,125", "1,125"], ["0.125", "1.125"]),
        (
            ["1'000.50", "1\u2019000", "1\u202f000", "12,34,567"],
            ["1000.5", *["1000"] * 2, "1234567"],
        ),
        (["2E+3", "1,5e-7", "+3", ",5", '="4"'], ["2000", "0.00000015", "3", "0.5", "4"]),
        (["\uff11\uff0e\uff15", "2." + "0" * 40], ["1.5", "2"]),
        (["9" * 36 + "." + "9" * 30], ["9" * 36 + "." + "9" * 30]),
    ],
)
def test_weights_are_exact(cells, weights):
    assert list(read(column(*cells), **WEIGHTED).values()) == weights


@pytest.mark.parametrize(
    "cell",
    [
        "-1",
        "(1)",
        "",
        "NaN",
        "inf",
        "1e78",
        "1e-31",
        "1e999999999",
        "9" * 5000,
        "1_0",
        "²",
        "1 2",
        "$5",
    ],
    ids=lambda cell: cell[:12],
)
def test_a_bad_weight_is_refused_with_its_line(cell):
    assert "line 3" in refusal(column("1", cell), **WEIGHTED)


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,000", "1000", "1"), ("1.250", "1.25", "1250")]
)
def test_an_open_decimal_mark_needs_the_option(cell, point, comma):
    assert "--decimal-mark" in refusal(column(cell, "2"), **WEIGHTED)
    assert read(column(cell), decimal_mark=".", **WEIGHTED) == {"n0": point}
    assert read(column(cell), decimal_mark=",", **WEIGHTED) == {"n0": comma}


def test_the_whole_column_decides_the_mark():
    assert read(column("1,000", "2.5"), exclude=("n1",), **WEIGHTED) == {"n0": "1000"}
    message = refusal(column("1.5", "2,5"), **WEIGHTED)
    assert "line 2" in message
    assert "line 3" in message


def test_units_have_the_fewest_decimals():
    entrants = parsed(column("1.5000", "20.00"), **WEIGHTED).entrants
    assert (entrants.units, entrants.decimals) == ([15, 200], 1)


def test_weights_may_be_as_large_as_the_sampler_allows():
    entrants = parsed(column(2**255, 2**255 - 1), **WEIGHTED).entrants
    assert entrants.units == [2**255, 2**255 - 1]
    assert sorted(Rules(2).pick(entrants, 1)[0]) == ["n0", "n1"]
    assert "add up to 2^256" in refusal(column(2**255, 2**255), **WEIGHTED)
    assert "units of 1e-18" in refusal(column(10**60, "1e-18"), **WEIGHTED)
