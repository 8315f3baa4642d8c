"""Placing a series' times on an x axis, which may be new or may already show dates.

matplotlib counts days, and labels them in a time zone. pandas draws regular dates on a scale of
its own, which counts periods.
"""

from datetime import UTC, tzinfo
from typing import Any

import numpy as np
import pandas as pd


def place_in_time(ax: Any, times: pd.Index) -> Any:
    """Prepare the x axis for these dates or whole numbers, and return their x values."""
    from matplotlib import category, dates, ticker

    period = _pandas_period(ax)
    shows_dates = period is not None or ax.xaxis.have_units()
    if not isinstance(times, pd.DatetimeIndex):
        if not shows_dates:
            whole_numbers = ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
            ax.xaxis.set_major_locator(whole_numbers)
            return times
        if times.name != "Year":
            raise ValueError(
                "The x axis of ax shows dates or labels, but the series has no dates. Give it "
                "dates, or draw on other axes."
            )
        times = pd.PeriodIndex.from_ordinals(times - 1970, freq="Y").to_timestamp()

    if period is not None:
        x = _in_periods(times.tz_localize(None), period)
        _widen_to(ax, x)
        return x
    numbers_bars = ax.containers and isinstance(ax.xaxis.get_major_locator(), ticker.FixedLocator)
    if numbers_bars or isinstance(ax.xaxis.get_units(), category.UnitData):
        raise ValueError(
            "The x axis of ax numbers its bars or labels, so dates have no place on it. Draw "
            "those against dates, as with ax.bar(dates, values), or draw on other axes."
        )

    if shows_dates:
        times = _in_zone(times, ax.xaxis.get_units())
    # matplotlib takes dates without a zone for UTC. Labelled in any other zone, they would shift.
    zone = times.tz or UTC
    locator = dates.AutoDateLocator(zone, minticks=3, maxticks=8)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, zone))
    # Dates would replace the converter that pandas has given the axis, with a warning.
    return dates.date2num(times.to_numpy()) if shows_dates else times


def _pandas_period(ax: Any) -> Any:
    """The period that the x axis counts, if pandas drew on it or on axes that share it."""
    for sibling in ax.get_shared_x_axes().get_siblings(ax):
        if getattr(sibling.xaxis, "freq", None) is not None:
            return pd.tseries.frequencies.to_offset(sibling.xaxis.freq, is_period=True)
    return None


def _in_periods(times: pd.DatetimeIndex, period: Any) -> np.ndarray:
    """The dates on pandas' scale: the number of each one's period since 1970.

    If some period has several dates, each also gets the share of its period that has passed.
    """
    working_days = isinstance(period, pd.offsets.BusinessDay)
    periods = times.to_period("D" if working_days else period.base)
    numbers = periods.asi8
    starts = periods.start_time
    shares = np.asarray((times - starts) / ((periods + 1).start_time - starts))
    if working_days:
        numbers = np.busday_count("1970-01-01", numbers.astype("M8[D]"))
        shares = np.where(times.day_of_week < 5, shares, 0)
    return numbers + shares if periods.has_duplicates else numbers


def _widen_to(ax: Any, x: np.ndarray) -> None:
    """Let the x axis show these values too. pandas fixes its limits at the ends of its own data."""
    left, right = ax.get_xlim()
    ax.set_xlim(min([left, *x[:1]]), max([right, *x[-1:]]))


def _in_zone(times: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """The dates in an axis' time zone. If either has no zone, they keep their time of day."""
    if not isinstance(zone, tzinfo):
        return times.tz_localize(None)
    if times.tz is None:
        in_summer = np.ones(len(times), bool)
        return times.tz_localize(zone, ambiguous=in_summer, nonexistent="shift_forward")
    return times.tz_convert(zone)
