"""Numbers as people write them."""

import numpy as np
import pytest

from comove.contract import DataError


def table(*cells, separator=","):
    rows = [f'2020-01-{day:02}{separator}"{cell}"' for day, cell in enumerate(cells, 1)]
    return "\n".join([f"date{separator}x", *rows])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1.170", "1.270"], [1.17, 1.27]),
        (["1\u00a0234,5", "1\u202f000", "2 000"], [1234.5, 1000, 2000]),
        (["1'234.5", "1’000"], [1234.5, 1000]),
        (["12,34,567.5", "1"], [1234567.5, 1]),
        (["−1.5", "(2.5)", "3.5-", "+4", ".5", "6."], [-1.5, -2.5, -3.5, 4, 0.5, 6]),
        (["$1.50", "-$2", "($1,000.25)"], [1.5, -2, -1000.25]),
        (["1,5 €", "2 €"], [1.5, 2]),
        (["1.5%", "-0.25 %"], [1.5, -0.25]),
        (["1.29B", "953.91M", "1.1K"], [1.29e9, 953.91e6, 1100]),
        (["1E+3", "2.5e-3", "１２.５"], [1000, 0.0025, 12.5]),
        (["1", "NA", "#N/A", ".", "null", "-", "", "n/a", "#DIV/0!"], [1] + [np.nan] * 8),
        (["1", "inf", "-Infinity"], [1, np.inf, -np.inf]),
    ],
)
def test_spellings(read, cells, values):
    np.testing.assert_array_equal(read(table(*cells)).frame["x"], values)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        (table("1,234", "2,345"), 1234, 1.234),
        (table("1.234", "2.345", separator=";"), 1.234, 1234),
        (table("1.012", "987"), 1.012, 1012),
    ],
)
def test_an_ambiguous_mark_is_refused_until_a_flag_settles_it(read, text, point, comma):
    with pytest.raises(DataError, match=r"row 2.*--decimal"):
        read(text)
    assert read(text, decimal=".").frame["x"].iloc[0] == point
    assert read(text, decimal=",").frame["x"].iloc[0] == comma
    assert read(text, thousands=".").frame["x"].iloc[0] == comma


def test_other_columns_settle_the_mark(read):
    frame = read("date;x;y\n2020-01-01;1.234;0,5\n2020-01-02;2.345;1,5\n").frame
    assert frame["x"].tolist() == [1234, 2345]


@pytest.mark.parametrize("cell", ["1,5", "1,234", "1.2.3", "12 3", "1.5x", "2020-01-01", "1,23,4"])
def test_an_odd_cell_is_refused(read, cell):
    with pytest.raises(DataError, match=f"'{cell}' in row 4"):
        read(table("1.25", "2.5", cell, "3.75"))


def test_no_thousands_mark_on_request(read):
    with pytest.raises(DataError, match="row 2"):
        read(table("1,234.5", "1.5"), thousands="none")


def test_mixed_currencies_are_refused(read):
    with pytest.raises(DataError, match=r"mixes '\$', '€', first in row 3"):
        read(table("$1", "€2"))


def test_further_missing_marks(read):
    text = table("1", "closed", "closed", "closed", "-99.990", "2")
    with pytest.raises(DataError, match="--missing 'closed'"):
        read(text)
    assert read(text, missing="closed,-99.99").frame["x"].dropna().tolist() == [1, 2]


def test_a_code_for_missing_values_is_obeyed_if_declared_and_else_pointed_out(read):
    text = table("1.5", "-99.99", "2")
    assert any("--missing=-99.99" in note for note in read(text).notes)
    declared = read("Missing data are indicated by -99.99 or -999.\n\n" + text)
    assert declared.frame["x"].isna().tolist() == [False, True, False]


def test_floats_are_exact(read):
    values = np.random.default_rng(0).integers(0, 2**63 - 2**52, 2000).view(np.float64)
    assert read("x\n" + "\n".join(map(repr, values.tolist()))).frame["x"].tolist() == list(values)
