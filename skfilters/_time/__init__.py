"""From a time key to each row's period, and on to the next dates. No values, no containers."""

from .calendar import Calendar
from .date_format import DateFormat
from .doubts import (
    BUNCHED,
    SPARSE,
    doubtful_holes,
    early_message,
    frequency_message,
    holes_message,
    off_calendar_message,
)
from .durations import Duration, days_of, is_duration, rows_in
from .following import RECENT, following
from .frequency import rows_a_year
from .inference import ENOUGH, read_calendars, slower_calendars
from .reading import holds_dates, read_dates
from .rules import SURE
from .spans import Ranges, edges_of, is_excluded, read_ranges
from .text import UnclearDates

__all__ = [
    "BUNCHED",
    "ENOUGH",
    "RECENT",
    "SPARSE",
    "SURE",
    "Calendar",
    "DateFormat",
    "Duration",
    "Ranges",
    "UnclearDates",
    "days_of",
    "doubtful_holes",
    "early_message",
    "edges_of",
    "following",
    "frequency_message",
    "holds_dates",
    "holes_message",
    "is_duration",
    "is_excluded",
    "off_calendar_message",
    "read_calendars",
    "read_dates",
    "read_ranges",
    "rows_a_year",
    "rows_in",
    "slower_calendars",
]
