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
from .following import RECENT, following
from .frequency import rows_a_year
from .inference import ENOUGH, read_calendars, slower_calendars
from .reading import holds_dates, read_dates
from .rules import SURE
from .text import UnclearDates

__all__ = [
    "BUNCHED",
    "ENOUGH",
    "RECENT",
    "SPARSE",
    "SURE",
    "Calendar",
    "DateFormat",
    "UnclearDates",
    "doubtful_holes",
    "early_message",
    "following",
    "frequency_message",
    "holds_dates",
    "holes_message",
    "off_calendar_message",
    "read_calendars",
    "read_dates",
    "rows_a_year",
    "slower_calendars",
]
