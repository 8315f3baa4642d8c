"""The warnings that skfilters gives."""

__all__ = ["DateWarning", "FrequencyWarning", "HistoryWarning", "WarmupWarning"]


class FrequencyWarning(UserWarning):
    """The data's frequency was needed and not known, or is not what it was thought to be."""


class DateWarning(UserWarning):
    """Dates, or what looks like them, can be read in more than one way."""


class HistoryWarning(UserWarning):
    """It is in doubt how new rows join the training rows."""


class WarmupWarning(UserWarning):
    """Much of a result is zeros that stand in for rows with too little past."""
