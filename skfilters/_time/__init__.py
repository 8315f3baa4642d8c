"""From a time key to each row's period, and on to the next dates. No values, no containers."""

from .calendar import Calendar
from .date_format import DateFormat
from .following import RECENT, following
from .frequency import rows_a_year
from .inference import infer_calendar, is_declared
from .own import ENOUGH, own_calendars
from .reading import holds_dates, read_dates
from .text import UnclearDates

__all__ = [
    "ENOUGH",
    "RECENT",
    "Calendar",
    "DateFormat",
    "UnclearDates",
    "following",
    "holds_dates",
    "infer_calendar",
    "is_declared",
    "own_calendars",
    "read_dates",
    "rows_a_year",
]
