"""How fast some series' rows come: what their defaults and their durations are worked out from."""

from typing import NamedTuple

import numpy as np

from .._time import rows_a_year
from .._time.civil import YEAR
from .._time.durations import rates_of
from .calendars import Calendars


class Paces(NamedTuple):
    """Series i keeps the calendar ``which[i]``."""

    calendars: Calendars
    which: np.ndarray
    freq: float | None  # the table's rows a year
    freqs: np.ndarray  # each series' own; NaN if unknown

    @classmethod
    def of(cls, calendars: Calendars, which: np.ndarray) -> "Paces":
        """The paces of series on these calendars."""
        return cls(calendars, which, calendars.table_freq, calendars.freqs[which])

    @classmethod
    def of_series(cls, calendars: Calendars) -> "Paces":
        """The paces of all of a table's series."""
        return cls.of(calendars, calendars.of_series.ravel())

    @classmethod
    def of_table(cls, calendars: Calendars) -> "Paces":
        """The pace of one series on the usual calendar."""
        return cls.of(calendars, np.array([calendars.usual]))

    @property
    def has_dates(self) -> bool:
        """Whether the rows have dates, and not just positions or counts."""
        return self.calendars.date_format.kind != "count"

    def rates(self) -> np.ndarray:
        """Each series' ``rates_of``, as (series, 3); NaN where a row has no length."""
        calendars = self.calendars
        stated = rows_a_year(calendars.freq)
        rates = np.full((len(calendars.distinct), 3), np.nan)
        for number, calendar in enumerate(calendars.distinct if self.has_dates else ()):
            if calendar.freq and not calendar.elapsed:
                rates[number] = rates_of(calendar, calendars.date_format)
            elif stated or calendar.freq:  # uneven dates count in periods of this length
                rates[number] = np.array([1, 1, 7]) * calendars.freqs[number] / YEAR
        return rates[self.which]

    def known_rates(self, what: str) -> np.ndarray:
        """The same, or an error for ``what``, which is a parameter that holds a duration."""
        rates = self.rates()
        if not self.has_dates:
            raise ValueError(
                f"{what} is a duration, but X has no dates. Give X dates, or pass a number of rows."
            )
        if np.isnan(rates).any():
            raise ValueError(
                f"{what} is a duration, but the dates of X are too few or too uneven to show how "
                "long a row is. Pass freq=..., or a number of rows."
            )
        return rates
