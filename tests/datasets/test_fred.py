import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from skfilters.datasets import read_fred

QD = """sasdate,GDP,S&P: ratex
factors,0,1
transform,5,2
9/1/1959,3352.129,-0.5
12/1/1959,3427.5,
3/1/1960,3430,1.25
,,
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "download.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_fred(path, **options)

    return read


def with_dates(dates, header="DATE"):
    return f"{header};X\n" + "".join(f"{date};{row}\n" for row, date in enumerate(dates))


def with_numbers(numbers, separator=";"):
    rows = (f'{2000 + row}-01-01{separator}"{number}"\n' for row, number in enumerate(numbers))
    return f"DATE{separator}X\n" + "".join(rows)


SAVED_AGAIN = {
    "as published": QD,
    "byte-order mark": QD.encode("utf-8-sig"),
    "unicode text": QD.replace(",", "\t").encode("utf-16"),
    "utf-16-le": QD.encode("utf-16-le"),
    "utf-16-be": QD.encode("utf-16-be"),
    "decimal commas": QD.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + QD.replace(",", ";"),
    "windows line ends": QD.replace("\n", "\r\n"),
    "mac line ends": QD.replace("\n", "\r"),
    "letter case": QD.replace("sasdate", "SASDATE").replace("transform", "Transform:"),
    "titles": ("Données; été\nDate,2024-01-31\n\n" + QD).encode("cp1252"),
    "empty rows": QD.replace("\n", "\n  \n"),
    "spaces": QD.replace(",", " , "),
    "empty margins": "".join(f",{line},\n" for line in QD.splitlines()),
    "notes": QD.replace("\n", ",checked\n"),
    "newest first": "\n".join(QD.splitlines()[:3] + QD.splitlines()[:2:-1]),
    "today's header": QD.replace("sasdate", "observation_date"),
    "dot": QD.replace("3427.5,", "3427.5,."),
    "#N/A": QD.replace("3427.5,", "3427.5,#N/A"),
}


@pytest.mark.parametrize("name", SAVED_AGAIN)
def test_a_file_saved_again_reads_the_same(read, name):
    expected = pd.DataFrame(
        {"GDP": [3352.129, 3427.5, 3430], "S&P: ratex": [-0.5, np.nan, 1.25]},
        pd.to_datetime(["1959-09-01", "1959-12-01", "1960-03-01"]).rename("date"),
    )
    assert_frame_equal(read(SAVED_AGAIN[name]), expected, check_exact=True)


@pytest.mark.parametrize("freq", ["MS", "QS-DEC", "YS-JUL", "W-FRI"])
@pytest.mark.parametrize(
    "layout",
    [
        *("%Y/%m/%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%B %d, %Y"),
        *("%m/%d/%y", "%d.%m.%y", "%d-%b-%y", "%Y-%m-%d 00:00:00", "%m/%d/%Y 0:00"),
    ],
)
def test_date_spellings(read, layout, freq):
    dates = pd.date_range("1959", "2023" if freq != "W-FRI" else "1961", freq=freq)
    assert list(read(with_dates(dates.strftime(layout))).index) == list(dates)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1959Q4 1960-Q1", "1959-10-01 1960-01-01"),
        ("1959M12 1960-01 02/1960", "1959-12-01 1960-01-01 1960-02-01"),
        ("Dec-99 Jan-00", "1999-12-01 2000-01-01"),
        ("1959 1960", "1959-01-01 1960-01-01"),
        ("21551 21582", "1959-01-01 1959-02-01"),
        ("1899-12-01 32 36526 36557", "1899-12-01 1900-02-01 2000-01-01 2000-02-01"),
        ("1899-12-01 1/1/1900 2/1/1900", "1899-12-01 1900-01-01 1900-02-01"),
        ("3/2/2020 3/3/2020 3/4/2020", "2020-03-02 2020-03-03 2020-03-04"),
        ("2/29/00 12/31/99", "1999-12-31 2000-02-29"),
    ],
)
def test_short_runs_of_dates(read, written, meant):
    assert list(read(with_dates(written.split())).index.strftime("%Y-%m-%d")) == meant.split()


def test_two_digit_years_may_span_more_than_a_century(read):
    dates = pd.date_range("1919", "2023", freq="QS")
    assert list(read(with_dates(dates.strftime("%m/%d/%y"))).index) == list(dates)


@pytest.mark.parametrize("written", [["1/1/1959", "2/1/1959"], ["1/1/1959", "1/2/1959"]])
def test_fred_md_is_known_to_be_monthly(read, written):
    assert list(read(with_dates(written, "sasdate")).index.month) == [1, 2]


@pytest.mark.parametrize(
    ("written", "separator", "meant"),
    [
        (["1.234", "5"], ",", [1.234, 5]),
        (["1.234", "0.123"], ";", [1.234, 0.123]),
        (["1,234", "1,5"], ";", [1.234, 1.5]),
        (["1,234", "1.5"], ",", [1234, 1.5]),
        (["1,234", "1,234,567"], ";", [1234, 1234567]),
        (["1.234", "1.234,5"], ";", [1234, 1234.5]),
        (["1\u00a0234,5", "\u22122"], ";", [1234.5, -2]),
        (["26 408,405", "27 063,012"], ";", [26408.405, 27063.012]),
        (["1,5E+03", "."], ";", [1500, np.nan]),
        ([".", ""], ";", [np.nan, np.nan]),
    ],
)
def test_number_spellings(read, written, separator, meant):
    assert_array_equal(read(with_numbers(written, separator))["X"], meant)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_dates(["1/2/2020", "1/3/2020"]), "line 2 .*'1/2/2020'.*2020-01-02 or 2020-02-01"),
        (with_dates(["1/1/19", "1/1/20"]), "line 2 has '1/1/19'.*century"),
        (with_dates(["1/1/59", "1/1/23"]), "line 2 has '1/1/59'.*century"),
        (with_dates(["1/1/99", "1/1/01", "1/1/98"]), "line 2 has '1/1/99'.*century"),
        (with_dates(["1/13/2020", "1/14/2020", "15/1/2020"]), "line 4 has '15/1/2020'"),
        (with_dates(["2020-01-01", "2020-02-30"]), "line 3 has '2020-02-30'"),
        (with_dates(["2020-01-01", "0202-02-01"]), "line 3 has '0202-02-01'"),
        (with_dates(["2020-01-01", "today"]), "line 3 has 'today'"),
        (with_dates(["2020-01-01", "43862"]), "line 3 has '43862'"),
        (with_dates(["2020-01-01", ""]), "line 3 has no date"),
        (with_dates(["1959", "1960", "19611"]), "line 4 has '19611'"),
        (with_dates(["1959.1", "1959.2"]), "line 2 has '1959.1'"),
        (with_dates(["2020-01-01", "2020-01-01"]), "line 3 repeats '2020-01-01', from line 2"),
        (with_numbers(["5", "1.234"]), "line 3 has '1.234' for X.*thousands"),
        (with_numbers(["5", "1,234"], ","), "line 3 has '1,234' for X.*thousands"),
        (with_numbers(["1.234", "1,5"], ","), "line 2 has '1.234' for X.*thousands"),
        (with_numbers(["1.5", "2.5", "3,5"]), "line 4 has '3,5' for X.*decimal mark"),
        (with_numbers(["1", "about 2"]), "line 3 has 'about 2' for X.*not a number"),
        (with_numbers(["1", "inf"]), "line 3 has 'inf' for X.*not a number"),
        (with_numbers(["1", "1e999"]), "line 3 has '1e999' for X.*too large"),
        ("DATE,X\n2020-01-01,1,5\n", "line 2 has '5' in a column without a name"),
        ("DATE,X,Y\n2020-01-01,1\n", "line 2.*2 of the 3 fields"),
        ("DATE,X,X\n2020-01-01,1,2\n", "line 1 has two columns named 'X'"),
        ("DATE,Chômage\n2020-01-01,1\n".encode("cp1252"), "line 1 .*not UTF-8"),
        ("DATE,X,Y\n2020-01-01,1,#REF!\n", "line 2 has '#REF!' for Y"),
        ("DATE,X\n2020-01-01,high\n", "line 2 has 'high' for X"),
        ("DATE,X\n", "no data follow the header on line 1"),
        ("<!DOCTYPE html>", "no line is a FRED header.*DOCTYPE"),
        ("", "no line is a FRED header"),
        (b"PK\x03\x04", "workbook or a zip archive"),
    ],
)
def test_refusals_name_the_file_line_and_value(read, content, message):
    with pytest.raises(ValueError, match=rf"download\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("name", "code_rows", "layout"),
    [
        ("fred_qd_2023", [1, 2], "%m/%d/%Y"),
        ("fred_md_2022", [1], "%m/%d/%Y"),
        ("fred_DGS10", [], "%Y-%m-%d"),
        ("fred_IPB50001SQ", [], "%Y-%m-%d"),
    ],
)
def test_real_downloads(reference, name, code_rows, layout):
    path = reference / "downloads" / f"{name}.csv"
    expected = pd.read_csv(path, index_col=0, skiprows=code_rows, na_values=".", dtype=object)
    expected = expected[expected.index.notna()].astype(float)
    expected.index = pd.to_datetime(expected.index, format=layout).rename("date")
    assert_frame_equal(read_fred(path), expected, check_exact=True)


@pytest.mark.parametrize("name", ["eurostat_gdp_long", "wdi_real_gdp"])
def test_other_publishers_files_are_refused(reference, name):
    with pytest.raises(ValueError, match="no line is a FRED header"):
        read_fred(reference / "downloads" / f"{name}.csv")


@pytest.mark.parametrize("layout", ["{}-01-01", "{}", "1/1/{}", "{}Q1"])
@pytest.mark.parametrize("years", [range(1270, 1275), range(1600, 2017)])
def test_years_from_the_middle_ages(read, layout, years):
    assert read(with_dates(map(layout.format, years))).index.year.tolist() == list(years)


def test_a_lone_early_year_is_a_mistake(read):
    with pytest.raises(ValueError, match="line 3 has '1020-02-01', centuries before"):
        read(with_dates(["2020-01-01", "1020-02-01", "2020-03-01"]))


@pytest.mark.parametrize("name", SAVED_AGAIN)
def test_transformation_codes(read, name):
    frame, codes = read(SAVED_AGAIN[name], return_codes=True)
    assert_frame_equal(frame, read(QD))
    assert codes.to_dict() == {"GDP": 5, "S&P: ratex": 2}
    assert codes.dtype == np.int64


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_dates(["1959", "1960"]), "no row of transformation codes"),
        (QD.replace("transform,5,2", "transform,5,"), "line 3 has '' for S&P"),
        (QD.replace("transform,5,2", "transform,8,2"), "line 3 has '8' for GDP"),
        (QD.replace("factors", "transform"), "lines 2 and 3 both hold codes"),
    ],
)
def test_codes_that_are_absent_or_wrong(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, return_codes=True)
    read(content)
