"""The layout of a FRED download: from its lines to a table of text, and on to a frame."""

import csv
import os
import re
from pathlib import Path
from typing import Literal, overload

import pandas as pd

from ._file_formats import read_lines
from ._parse_dates import parse_dates
from ._parse_numbers import holds_notes, parse_numbers
from ._vintages import check_whole_vintages, one_value_a_date

_DATE_HEADER = re.compile(r"(observation[_ ]|period[_ ]start[_ ]|sas)?date", re.IGNORECASE)
_CODE_ROWS = ("factors", "transform")


@overload
def read_fred(
    path: str | os.PathLike[str], *, return_codes: Literal[False] = ...
) -> pd.DataFrame: ...


@overload
def read_fred(
    path: str | os.PathLike[str], *, return_codes: Literal[True]
) -> tuple[pd.DataFrame, pd.Series]: ...


def read_fred(
    path: str | os.PathLike[str], *, return_codes: bool = False
) -> pd.DataFrame | tuple[pd.DataFrame, pd.Series]:
    """Read a file downloaded from FRED or ALFRED: FRED-QD, FRED-MD, or one or more series.

    The numbers are returned as published: the rows of factor and transformation codes in
    FRED-QD and FRED-MD are dropped, not applied.

    A file that a spreadsheet has saved again reads the same, whatever its Unicode encoding,
    separator, decimal mark, title rows or spelling of dates. An added column of notes, with
    words and no digits, is left out.

    Parameters
    ----------
    path : str or path-like
        A local file: CSV, text, the API's JSON or XML, or a zip archive with one table. Its dates
        are headed ``observation_date``, ``period_start_date``, ``DATE`` or ``sasdate``, in any
        letter case.
    return_codes : bool, default=False
        Also return the transformation codes. Only FRED-QD and FRED-MD have them.

    Returns
    -------
    frame : pandas.DataFrame
        One float64 column a series, named as in the file. Empty cells, ``.`` and ``#N/A`` are
        NaN. The index is a sorted ``DatetimeIndex`` named ``"date"``, with the file's own dates:
        FRED-QD dates a quarter by its last month, and other downloads by its first.
    codes : pandas.Series
        Only if ``return_codes``. An integer for each column name: 1 the level, 2 and 3 its first
        and second difference, 4 the logarithm, 5 and 6 its first and second difference, and 7 the
        change in the growth rate. So 4, 5 and 6 mark the series to take logarithms of.

    Raises
    ------
    ValueError
        If a cell cannot be read, or reads in two ways. The message gives the line, the value
        and the remedy. Also for the downloads that the notes list as refused, and if
        ``return_codes`` is set and a series has no code.

    Notes
    -----
    ALFRED and the API offer vintages in four layouts:

    ====================================  ======================================================
    Layout (``output_type``)              Result
    ====================================  ======================================================
    By real-time period (1)               The series. Refused if a date has several vintages
    By vintage date, all (2)              A column a vintage, such as ``GDPC1_20240125``
    By vintage date, new and revised (3)  Refused: an empty cell may be unchanged or missing
    Initial release only (4)              The series of first releases
    ====================================  ======================================================

    The columns of the real-time period are left out. Excel workbooks are refused, and so are
    archives with several tables, such as one for each frequency.

    What one cell leaves open, the rest of the file must settle:

    - ``1/4/2020`` is read in the order that all dates allow. If they allow both, it is the one
      that gives a FRED calendar: firsts of the month, or steps of two weeks at most.
    - Two-digit years must be in order. They are read if they run from the 1900s into the 2000s,
      or end between 59 and 99. Years 05 to 23 alone could belong to either century.
    - ``1.234`` and ``1,234`` follow the decimal mark of the other numbers. If those show none,
      a file separated by commas or spaces has a decimal point, as FRED writes it.

    A month, quarter or year without a day stands for its first day. Five-digit numbers are days
    as Excel counts them by default, from 1900.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skfilters.datasets import read_fred
    >>> text = "DATE;RATE\\n01.12.2019;1,5\\n01.01.2020;#N/A\\n01.02.2020;1,75\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rate.csv")
    ...     _ = path.write_text(text)
    ...     read_fred(path)
                RATE
    date
    2019-12-01  1.50
    2020-01-01   NaN
    2020-02-01  1.75
    """
    content = Path(path).expanduser().read_bytes()
    try:
        lines, output_type = read_lines(content)
        start, separator, header = _find_header(lines)
        cells = _split_rows(lines, start, separator, header)
        date_header = next(filter(_DATE_HEADER.fullmatch, header))
        labels = cells[date_header].str.lower().str.rstrip(": ")
        code_rows = cells[labels == "transform"]
        cells = one_value_a_date(cells[~labels.isin(_CODE_ROWS)], date_header)
        cells = _keep_observations(cells, date_header)
        if cells.empty:
            raise ValueError(f"no data follow the header on line {start}. Download the file again.")
        dates = parse_dates(cells.pop(date_header), monthly=date_header.lower() == "sasdate")
        numbers = parse_numbers(cells, fred_separator=separator in ", ")
        check_whole_vintages(numbers, output_type)
        codes = _read_codes(code_rows[numbers.columns]) if return_codes else None
    except (ValueError, csv.Error) as error:
        raise ValueError(f"Cannot read {os.fspath(path)}: {error}") from None
    frame = numbers.set_axis(pd.DatetimeIndex(dates, name="date")).sort_index()
    return frame if codes is None else (frame, codes)


def _split(line: str, separator: str) -> list[str]:
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Return the header's line number, its separator and its names."""
    # FRED's text files part their columns by spaces, under notes that may mention a date.
    for number, line in enumerate(lines, start=1):
        if re.fullmatch(r" *DATE +VALUE *", line, re.IGNORECASE):
            return number, " ", line.split()
    for number, line in enumerate(lines, start=1):
        for separator in ",;\t|":
            names = _split(line, separator)
            # A title such as "Date,2024-01-31" has the word but names no series.
            words = [name for name in names if any(map(str.isalpha, name))]
            if len(words) > 1 and any(map(_DATE_HEADER.fullmatch, words)):
                return number, separator, names
    raise ValueError(
        f"no line is a FRED header (line 1 is {lines[0][:60]!r}). The table needs a column "
        "headed observation_date, DATE or sasdate, and one for each series."
    )


def _split_rows(lines: list[str], start: int, separator: str, header: list[str]) -> pd.DataFrame:
    """Return the rows below the header as text, indexed by line number."""
    named = {position: name for position, name in enumerate(header) if name}
    for name in named.values():
        if header.count(name) > 1:
            raise ValueError(f"line {start} has two columns named {name!r}. Rename one.")
        if "\ufffd" in name:
            raise ValueError(f"line {start} has {name!r}, which is not UTF-8. Save as CSV UTF-8.")

    rows = {}
    for number, line in enumerate(lines[start:], start=start + 1):
        fields = _split(line, separator)
        if not any(fields):
            continue
        if len(fields) <= max(named):
            raise ValueError(
                f"line {number}, {line[:60]!r}, has {len(fields)} of the {max(named) + 1} fields "
                "in the header. Complete or delete the line, or download the file again."
            )
        for position, field in enumerate(fields):
            if field and position not in named:
                raise ValueError(
                    f"line {number} has {field!r} in a column without a name. Name or delete "
                    f"the column, or put quotes around values that contain {separator!r}."
                )
        rows[number] = [fields[position] for position in named]
    return pd.DataFrame(list(rows.values()), list(rows), list(named.values()), dtype=object)


def _keep_observations(cells: pd.DataFrame, date_header: str) -> pd.DataFrame:
    """Drop any columns of notes that were added beside the series, and rows left empty."""
    series = cells.columns.drop(date_header)
    notes = [name for name in series if holds_notes(cells[name])]
    if len(notes) < len(series):
        cells = cells.drop(columns=notes)
    return cells[(cells != "").any(axis=1)]


def _read_codes(rows: pd.DataFrame) -> pd.Series:
    """The transformation codes, from the rows that are labelled as holding them."""
    if len(rows) == 0:
        raise ValueError(
            "it has no row of transformation codes, labelled 'transform'. Only FRED-QD and "
            "FRED-MD have one. Leave out return_codes=True."
        )
    if len(rows) > 1:
        raise ValueError(f"lines {rows.index[0]} and {rows.index[1]} both hold codes. Delete one.")
    for name, cell in rows.iloc[0].items():
        if not re.fullmatch(r"[1-7]([.,]0+)?", cell):
            raise ValueError(
                f"line {rows.index[0]} has {cell!r} for {name}, which is no transformation code. "
                "Write a number from 1 to 7, or leave out return_codes=True."
            )
    return pd.Series([int(cell[0]) for cell in rows.iloc[0]], rows.columns, "int64", "code")
