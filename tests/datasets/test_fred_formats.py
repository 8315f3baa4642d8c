"""The files of FRED's API and of ALFRED, in the layouts that they are served in."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skfilters.datasets import read_fred

DATES = ["2023-01-01", "2023-04-01", "2023-07-01"]
VALUES = ["101.250", ".", "103"]
TODAY = {"realtime_start": "2024-01-25", "realtime_end": "2024-01-25"}
OBSERVATIONS = [TODAY | {"date": d, "value": v} for d, v in zip(DATES, VALUES, strict=True)]
REVISED = [*OBSERVATIONS, OBSERVATIONS[-1] | {"realtime_start": "2024-02-28", "value": "104"}]
VINTAGES = (
    "observation_date,X_20230727,X_20231026\n2023-01-01,1,1\n2023-04-01,2,2.5\n2023-07-01,,3\n"
)
CHANGES = VINTAGES.replace(",1,1", ",1,")
TEXT = """Title:               Output
Series ID:           X
Date Range:          2023-01-01 to 2023-07-01
Notes:               Sorted by source, date, and region.

DATE          VALUE
2023-01-01  101.250
2023-04-01        .
2023-07-01      103
"""


def table(header, row):
    lines = [row.format(date=d, value=v) for d, v in zip(DATES, VALUES, strict=True)]
    return "\n".join([header, *lines])


def as_json(observations, output_type=1):
    return json.dumps(TODAY | {"output_type": output_type, "observations": observations}, indent=2)


def as_xml(observations, output_type=1):
    rows = [" ".join(f'{name}="{value}"' for name, value in row.items()) for row in observations]
    body = "".join(f"  <observation {row}/>\n" for row in rows)
    start = f'<?xml version="1.0" encoding="utf-8" ?>\n<observations output_type="{output_type}">'
    return f"{start}\n{body}</observations>"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "download"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_fred(path)

    return read


BY_PERIOD = table(
    "period_start_date,X,realtime_start_date,realtime_end_date", "{date},{value},2024-01-25,"
)
ONE_SERIES = {
    "json": (as_json(OBSERVATIONS), "value"),
    "json, newest first": (as_json(OBSERVATIONS[::-1]), "value"),
    "xml": (as_xml(OBSERVATIONS), "value"),
    "text": (TEXT, "VALUE"),
    "by real-time period": (BY_PERIOD, "X"),
    "with tabs": (BY_PERIOD.replace(",", "\t").replace(".250", ".25"), "X"),
    "headed in words": (BY_PERIOD.replace("_", " ").title(), "X"),
    "saved by Excel": (BY_PERIOD.replace("2024-01-25,", "45316,2958465"), "X"),
    "zip": (zipped({"README.txt": "Notes", "x.csv": BY_PERIOD, "__MACOSX/._x.csv": "?"}), "X"),
    "initial release": (
        table("period_start_date,X,realtime_start_date", "{date},{value},{date}"),
        "X",
    ),
    "the API's rows": (
        table(
            "realtime_start,realtime_end,date,series_id,value",
            "2024-01-25,9999-12-31,{date},M2,{value}",
        ),
        "value",
    ),
}


@pytest.mark.parametrize("name", ONE_SERIES)
def test_one_series(read, name):
    content, column = ONE_SERIES[name]
    frame = read(content)
    assert frame.columns.tolist() == [column]
    assert frame.index.tolist() == pd.to_datetime(DATES).tolist()
    assert_array_equal(frame[column], [101.25, np.nan, 103])


def test_a_column_a_vintage(read):
    rows = [
        {"date": DATES[0], "X_20230727": "1", "X_20231026": "1"},
        {"date": DATES[1], "X_20230727": "2", "X_20231026": "2.5"},
        {"date": DATES[2], "X_20231026": "3"},
    ]
    for content in VINTAGES, as_json(rows, 2), as_xml(rows, 2):
        frame = read(content)
        assert frame.columns.tolist() == ["X_20230727", "X_20231026"]
        assert_array_equal(frame, [[1, 1], [2, 2.5], [np.nan, 3]])
    assert read(as_xml([{"date": DATES[0], "_4X_20230727": "1"}], 2)).columns == ["4X_20230727"]


def test_a_whole_vintage_may_start_later_than_the_one_before(read):
    with_a_repeat = CHANGES.replace("2.5", "2")
    stated = zipped({"README.txt": "Vintage Date, All Observations", "x.csv": CHANGES})
    for content in with_a_repeat, stated:
        assert_array_equal(read(content).isna(), [[0, 1], [0, 0], [1, 0]])


REFUSED = {
    "revised json": (as_json(REVISED), "Real-Time Period.*2023-07-01.*output_type=2"),
    "revised xml": (as_xml(REVISED), "Real-Time Period"),
    "revised csv": (BY_PERIOD + "\n2023-07-01,104,2024-02-28,", "Real-Time Period"),
    "changes": (CHANGES, 'seems to hold "New and Revised'),
    "changes in json": (as_json([{"date": DATES[0], "X_20230727": "1"}], 3), "New and Revised"),
    "changes in zip": (
        zipped({"README.txt": "New and Revised Observations Only", "x.csv": VINTAGES}),
        'holds "New and Revised',
    ),
    "two series": ("date,series_id,value\n2023-01-01,A,1\n2023-04-01,B,2", r"series \(A, B\)"),
    "two tables": (zipped({"daily.csv": TEXT, "monthly.csv": TEXT}), "daily.csv, monthly.csv"),
    "xlsx": (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "Excel workbook"),
    "xls": (b"\xd0\xcf\x11\xe0", "Excel workbook"),
    "zipped xls": (zipped({"x.xls": b"\xd0\xcf\x11\xe0"}), "Excel workbook"),
    "zipped xlsx": (zipped({"x.xlsx": zipped({"a": ""})}), "x.xlsx in it is a workbook"),
    "gzip": (gzip.compress(b"DATE,X", mtime=0), "gzip"),
    "cut zip": (ONE_SERIES["zip"][0][:80], "does not open"),
    "cut json": (as_json(OBSERVATIONS)[:-9], "JSON, but broken"),
    "cut xml": (as_xml(OBSERVATIONS)[:-9], "XML, but broken"),
    "json error": ('{"error_code":400,"error_message":"No series."}', "API: No series"),
    "xml error": ('<error code="400" message="No series."/>', "API: No series"),
    "another answer": ('{"seriess": [{"id": "X"}]}', "without observations"),
    "no observations": (as_xml([]), "without observations"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_refused_is_named(read, name):
    content, message = REFUSED[name]
    with pytest.raises(ValueError, match=f"download: .*{message}"):
        read(content)
