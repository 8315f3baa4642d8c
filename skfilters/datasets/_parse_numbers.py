"""Numbers as FRED and spreadsheets spell them."""

import re
from typing import NoReturn

import numpy as np
import pandas as pd

# After "#n/a" come Excel's translations of it.
_MISSING = ("", ".", "na", "n/a", "nan", "#n/a", "#nv", "#n/d", "#n/b")
# The typographic minus, and the marks that can only stand between thousands.
_PLAIN = str.maketrans("\u2212\u00a0\u202f'\u2019", "-    ")
_GROUPED = r"[1-9][0-9]?[0-9]?(?:(?:[{thousands}][0-9][0-9][0-9])+|(?: [0-9][0-9][0-9])+)"
_UNSIGNED = r"(?:[0-9]+|" + _GROUPED + r")(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
_NUMBER = r"[-+]?(?:" + _UNSIGNED + r")(?:e[-+]?[0-9]+)?"
_FIX = "Save the numbers with a decimal point and no thousands mark, in a comma-separated file."


def holds_notes(column: pd.Series) -> bool:
    """Tell whether a column has words, but no digit and no spreadsheet error such as #REF!."""
    filled = [cell for cell in column if cell.lower() not in _MISSING]
    return bool(filled) and not re.search(r"[\d#]", "".join(filled))


def parse_numbers(cells: pd.DataFrame, *, fred_separator: bool) -> pd.DataFrame:
    """Read a table of text, indexed by line number, with one decimal mark throughout.

    ``fred_separator`` says that the cells were separated as FRED does, beside a decimal point.
    """
    text = pd.Series(cells.to_numpy().ravel(), dtype=object).str.lower().str.translate(_PLAIN)
    text = text[~text.isin(_MISSING)]

    def refuse(wrong: pd.Series, reason: str) -> NoReturn:
        row, column = divmod(wrong.idxmax(), cells.shape[1])
        raise ValueError(
            f"line {cells.index[row]} has {cells.iat[row, column]!r} for "
            f"{cells.columns[column]}, which {reason}"
        )

    fits_point = text.str.fullmatch(_NUMBER.format(decimal=".", thousands=","))
    fits_comma = text.str.fullmatch(_NUMBER.format(decimal=",", thousands="."))
    is_number = fits_point | fits_comma
    if not is_number.all():
        refuse(~is_number, "is not a number. Correct it, or empty the cell if it is missing.")

    uses_point = fits_point.sum() >= fits_comma.sum()
    decimal, thousands = (".", ",") if uses_point else (",", ".")
    fits = fits_point if uses_point else fits_comma
    if not fits.all():
        refuse(~fits, f"does not go with the decimal mark {decimal!r} of other numbers. {_FIX}")

    # 1.234 and 1,234 fit both ways, so the file must show elsewhere what their mark does.
    fits_both = fits_point & fits_comma
    grouped = text.str.contains(thousands, regex=False)
    if fits_both.all():
        doubtful = grouped if fred_separator else text.str.contains("[.,]")
    else:
        # One hand-typed 1,5 must not multiply a column of 1.234s by a thousand.
        shows_grouping = (grouped & ~fits_both).any()
        trusted = shows_grouping or (fred_separator and uses_point)
        doubtful = grouped & (not trusted)
    if doubtful.any():
        refuse(doubtful, f"could have a decimal mark or a thousands mark. {_FIX}")

    plain = text.str.translate(str.maketrans(decimal, ".", thousands + " "))
    numbers = plain.astype(np.float64)
    if np.isinf(numbers).any():
        refuse(np.isinf(numbers), "is too large. Correct it, or empty the cell if it is missing.")
    values = numbers.reindex(range(cells.size)).to_numpy().reshape(cells.shape)
    return pd.DataFrame(values, columns=cells.columns)
