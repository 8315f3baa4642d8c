"""Every kind of date as one kind of number, the stamp, and back."""

import re
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .frequency import from_alias
from .writing import write_numbers, write_text, write_unix

_DAY = {"us": 86_400 * 10**6, "ns": 86_400 * 10**9}


class UnclearDates(ValueError):
    """These look like dates, but do not read as dates in exactly one way."""

    def __init__(self, reason: str, remedy: str = "Correct it, or drop the row") -> None:
        super().__init__(reason)
        self.remedy = remedy


def _zone_as_built_in(zone: tzinfo | None) -> Any:
    """A time zone's name, or else its offset in seconds."""
    if zone is None:
        return None
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)  # zoneinfo's, or pytz's
    if name:
        return name
    offset = zone.utcoffset(None)
    if offset is not None:
        return int(offset.total_seconds())
    dateutil_file = re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.+)'\)", repr(zone))
    if dateutil_file:
        return f"dateutil/{dateutil_file[1]}"
    return "tzlocal()" if repr(zone) == "tzlocal()" else zone


def describe_offset(offset: Any) -> dict[str, Any]:
    """A pandas offset as fields of a ``DateFormat``. Its alias alone would lose its holidays."""
    if offset is None:
        return {}
    if offset.n < 0:  # the rows come newest first
        offset = -offset
    fields: dict[str, Any] = {"freq": offset.freqstr}
    week = getattr(offset, "calendar", None)
    if isinstance(week, np.busdaycalendar):
        fields["weekmask"] = "".join("01"[int(day)] for day in week.weekmask)
        fields["holidays"] = week.holidays.tobytes()
    if isinstance(offset, pd.offsets.BusinessHour):
        fields["hours"] = " ".join(f"{time:%H:%M}" for time in (*offset.start, *offset.end))
    return fields


@dataclass(frozen=True)
class DateFormat:
    """How a table's dates are written, and what its stamps count.

    A stamp counts ``unit`` since 1970, in UTC where there is a time zone. A period's stamp is its
    last day. Of kind "count", it is the whole number given.
    """

    kind: str  # "datetime", "date", "period", "year", "number" or "count"
    unit: str = "us"
    tz: tzinfo | None = None
    resolution: str = "us"  # that of the table's own timestamps
    freq: str | None = None  # the pandas frequency that the dates declare
    spelling: str | None = None  # the format of dates that are text or numbers
    weekmask: str | None = None  # this and the next two complete ``freq``
    holidays: bytes = b""
    hours: str = ""
    intraday: bool = False  # whether rows come several a day, so that midnight is an instant
    parts: tuple[tuple[str, str], ...] = ()  # the role and format of each key, if there are several
    weeks: str = ""  # how weeks are numbered, once the rows have shown it; until then, as ISO does
    first_year: int = 0  # the year from which numbered weeks and two-digit years are counted
    counts_absent: bool = False  # whether an absent period is by default missing, at any frequency
    #: Messages that say what had to be assumed in reading the dates. They are not stored.
    doubts: tuple[str, ...] = field(default=(), compare=False)
    #: Whether the dates had several offsets from UTC, and so were read in UTC. It is not stored.
    mixed_offsets: bool = field(default=False, compare=False)

    def updated(self, later: "DateFormat") -> "DateFormat":
        """This format, with what was learned from the format of later rows."""
        return replace(self, weeks=later.weeks) if later.weeks and not self.weeks else self

    def to_state(self) -> dict[str, Any]:
        """As built-in types and arrays."""
        holidays = np.frombuffer(self.holidays, np.int64).copy()
        state = vars(self) | {"tz": _zone_as_built_in(self.tz), "holidays": holidays}
        del state["doubts"], state["mixed_offsets"]
        return state

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "DateFormat":
        """Undo ``to_state``. Format 1 had fewer fields, and the time zone itself."""
        fields = dict(state)
        zone = state["tz"]
        if isinstance(zone, int):
            fields["tz"] = timezone(timedelta(seconds=zone))
        elif isinstance(zone, str):
            fields["tz"] = pd.DatetimeTZDtype(tz=zone).tz
        if "holidays" in state:
            fields["holidays"] = np.asarray(state["holidays"], np.int64).tobytes()
            fields["parts"] = tuple(map(tuple, state["parts"]))
        else:
            fields["intraday"] = (from_alias(state["freq"] or "") or 0) > 366
        return cls(**fields)

    @property
    def day(self) -> int:
        """The length of a day, in stamps."""
        return _DAY[self.unit]

    @property
    def is_unix(self) -> bool:
        """Whether the dates are written as Unix times."""
        return (self.spelling or "").startswith("unix")

    @property
    def is_numeric(self) -> bool:
        """Whether the dates are written as Unix times, or as numbers such as 2015013123."""
        return self.kind == "number" or self.is_unix

    @property
    def is_whole_unix(self) -> bool:
        """Whether the dates are written as Unix times without a fraction."""
        return self.is_unix and str(self.spelling).endswith("int")

    @property
    def days_off(self) -> np.ndarray:
        """The holidays that the dates declare."""
        return np.frombuffer(self.holidays, "M8[D]")

    def offset(self) -> Any:
        """The pandas offset that timestamps declare, or None."""
        if self.kind != "datetime" or self.freq is None:
            return None
        try:
            offset = to_offset(self.freq)
        except ValueError:  # a plain DateOffset has no alias
            return None
        options: dict[str, Any] = {}
        if self.weekmask:
            options["weekmask"] = self.weekmask
            options["holidays"] = list(self.days_off)
        if self.hours:
            times = self.hours.split()  # all openings, then all closings
            options["start"] = times[: len(times) // 2]
            options["end"] = times[len(times) // 2 :]
        return type(offset)(offset.n, **options) if options else offset

    def index(self, stamps: np.ndarray) -> pd.DatetimeIndex:
        """Stamps as timestamps."""
        index = pd.DatetimeIndex(stamps.view(f"M8[{self.unit}]"))
        return index if self.tz is None else index.tz_localize("UTC").tz_convert(self.tz)

    def to_wall(self, stamps: np.ndarray) -> np.ndarray:
        """Stamps as a clock on the wall shows them."""
        if self.tz is None:
            return stamps
        return self.index(stamps.ravel()).tz_localize(None).asi8.reshape(stamps.shape)

    def from_wall(self, wall: np.ndarray) -> np.ndarray:
        """Undo ``to_wall``."""
        if self.tz is None:
            return wall
        index = pd.DatetimeIndex(wall.ravel().view(f"M8[{self.unit}]"))
        summer = np.ones(wall.size, bool)
        zoned = index.tz_localize(self.tz, ambiguous=summer, nonexistent="shift_forward")
        return zoned.asi8.reshape(wall.shape)

    def periods(self, stamps: np.ndarray) -> pd.PeriodIndex:
        """Stamps as pandas periods of the frequency ``freq``."""
        periods = self.index(stamps).tz_localize(None).to_period(self.freq)
        # A span of several months is named by its first, and stamped by its last.
        shift = periods.freq.n - 1 if is_stamped_by_its_end(periods) else 0
        return pd.PeriodIndex.from_ordinals(periods.asi8 - shift, freq=self.freq)

    def spell(self, stamps: np.ndarray) -> pd.Index:
        """Stamps as the table wrote its dates."""
        if self.kind == "count":
            return pd.Index(stamps)
        index = self.index(stamps)
        if self.kind == "year":
            return pd.Index(index.year, dtype=np.int64)
        if self.kind == "number":
            return pd.Index(write_numbers(index, self.spelling or ""))
        if self.spelling and self.is_unix:
            return pd.Index(write_unix(index, self.spelling))
        if self.spelling is not None:
            return write_text(index, self.spelling or "%Y-%m-%d", self.weeks, self.first_year)
        if self.kind == "period":
            return self.periods(stamps)
        return pd.Index(index.date) if self.kind == "date" else index.as_unit(self.resolution)

    def name(self, stamp: int) -> str:
        """One stamp, for a message."""
        return str(self.spell(np.array([stamp]))[0]).removesuffix(" 00:00:00")


#: Timestamps or periods, and how they were written.
Dates = tuple[pd.Index, DateFormat]


def is_stamped_by_its_end(periods: pd.PeriodIndex) -> bool:
    """Whether these periods are days or longer. Shorter ones are stamped by their start."""
    return not isinstance(periods.freq, pd.offsets.Tick) or periods.freqstr.endswith("D")
