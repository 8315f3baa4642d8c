"""The warnings that skfilters gives. Each message says what was assumed, and the remedy."""

__all__ = ["DateWarning", "FrequencyWarning", "HistoryWarning", "WarmupWarning"]


class FrequencyWarning(UserWarning):
    """The number of rows in a year was needed and not known, or is not what it seemed."""


class DateWarning(UserWarning):
    """Dates, or what looks like them, can be read in more than one way."""


class HistoryWarning(UserWarning):
    """It is in doubt how new rows join those that the filter was fitted on."""


class WarmupWarning(UserWarning):
    """A series is too short for the filter, so much of its result is 0 or NaN and no estimate."""
