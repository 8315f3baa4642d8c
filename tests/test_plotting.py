"""``skfilters.plotting``: the right numbers on labelled axes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from skfilters import BoostedHP, HPFilter, PanelFilter, plotting
from tests.cases import long_panel, quarterly, walks

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def _drawn_and_closed():
    plt.switch_backend("agg")
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label))


def test_a_decomposition_is_drawn_in_order_of_date():
    result = HPFilter().decompose(quarterly(walks())["a"][::-1], n_boot=5, random_state=0)
    top, bottom = plotting.plot_decomposition(result)
    assert_array_equal(line(top, "Trend").get_ydata(), result.trend[::-1])
    assert_array_equal(line(bottom, "Cycle").get_ydata(), result.cycle[::-1])
    assert str(line(top, "Data").get_xdata()[0]).startswith("1990-01-01")
    assert (top.get_title(), bottom.get_xlabel(), bottom.get_ylabel()) == ("a", "Date", "Cycle")
    assert len(top.collections) == 1


def test_a_panel_gets_small_multiples():
    result = PanelFilter(HPFilter(), entity="id", time="year").decompose(long_panel())
    assert result.plot().shape == (8, 2)
    assert [ax.get_title() for ax in result.plot("c")[:, 0]] == ["c, x", "c, z"]
    ax = plt.subplots()[1]
    assert result.plot(("a", "z"), ax=ax)[0] is ax
    with pytest.raises(ValueError, match="needs 8 or 16 axes"):
        result.plot(ax=ax)
    with pytest.raises(ValueError, match="no series 'q'"):
        result.plot("q")


def test_a_wide_panel_says_what_it_leaves_out():
    axes = HPFilter(9).decompose(walks(20, 13)).plot()
    assert "first 12 of 13" in axes[0, 0].figure.get_suptitle()


def test_the_stopping_path():
    filter = BoostedHP().fit(quarterly(walks(80)))
    ax = plotting.plot_stopping_path(filter, "b")
    assert_array_equal(line(ax, f"b: m = {filter.m_[1]}").get_ydata(), filter.criterion_path_[1])
    with pytest.raises(ValueError, match="rule chooses m"):
        plotting.plot_stopping_path(BoostedHP(m=2))


def test_gain_and_phase():
    filters = {"two-sided": HPFilter(1600, causal=False), "real time": HPFilter(1600)}
    gain, phase = plotting.plot_frequency_response(filters, [40, 8])
    assert_allclose(line(gain, "two-sided").get_ydata()[1], 0.50759, 0, 5e-6)
    assert line(phase, "real time").get_ydata()[0] < 0
    assert gain.lines[0].get_linestyle() != gain.lines[1].get_linestyle()


def test_real_time_against_final():
    y = quarterly(walks())["a"]
    ax = plotting.plot_revisions(HPFilter(), y)
    assert_array_equal(line(ax, "Final").get_ydata(), HPFilter(causal=False).fit_transform(y))
    assert_array_equal(line(ax, "Real time").get_ydata(), HPFilter().fit_transform(y))


def test_the_heat_map_of_a_search():
    grid = {"lamb": [10, 1600, 1e5], "m": [1, 20]}
    search = GridSearchCV(BoostedHP(), grid, cv=TimeSeriesSplit(2)).fit(walks())
    ax = plotting.plot_search(search)
    scores = np.reshape(search.cv_results_["mean_test_score"], (3, 2))
    assert_array_equal(ax.images[0].get_array(), scores.T)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["10", "1,600", "100,000"]
    with pytest.raises(ValueError, match="'psi' must name"):
        plotting.plot_search(search, x="psi")


def test_the_heat_map_of_one_parameter():
    results = {"param_hp__lamb": [10, 1600, 1e5], "mean_test_score": [0.1, 0.3, 0.2]}
    with pytest.raises(ValueError, match="y=None"):
        plotting.plot_search(results)
    ax = plotting.plot_search(results, y=None)
    assert_array_equal(ax.images[0].get_array(), [[0.1, 0.3, 0.2]])


@pytest.mark.parametrize("name", ["GDP, US$ (2015 US$)", "price_$_net_%_$", r"$\nothing$", "_x"])
@pytest.mark.sweep(one_in=4)
def test_users_names_stay_text(name):
    def assert_text(text):
        """A formula has another size than its letters do with every dollar sign escaped."""
        assert name in text.get_text()
        figure = text.get_figure()
        figure.canvas.draw()
        twin = figure.text(0, 0, text.get_text().replace("$", r"\$"), size=text.get_size())
        twin.set_rotation(text.get_rotation())
        assert_allclose(text.get_window_extent().size, twin.get_window_extent().size)

    y = quarterly(walks(80))["a"].rename(name)
    assert_text(HPFilter().decompose(y).plot()[0].title)
    assert_text(plotting.plot_revisions(HPFilter(), y).title)
    assert_text(plotting.plot_stopping_path(BoostedHP().fit(y)).get_legend().texts[0])
    gain, _ = plotting.plot_frequency_response({name: HPFilter(1600)}, [8, 40])
    assert_text(gain.get_legend().texts[0])
    results = {f"param_{name}": ["a", name], "param_m": [1, 1], f"mean_test_{name}": [0.1, 0.2]}
    ax = plotting.plot_search(results, name, metric=name)
    for text in ax.xaxis.label, ax.get_xticklabels()[1], ax.images[0].colorbar.ax.yaxis.label:
        assert_text(text)


def dated(freq, periods=60, start="2001-01-01", tz=None):
    index = pd.date_range(start, periods=periods, freq=freq, tz=tz)
    return pd.Series(walks(periods)[:, 0], index, name="y")


def x_of(line):
    return line.get_xydata()[:, 0]


def tick_labels(ax):
    ax.figure.canvas.draw()
    return [label.get_text() for label in ax.get_xticklabels()]


DRAWN_BY_PANDAS = {
    **{freq: dated(freq) for freq in ("YS", "QS", "QE", "ME", "W-FRI", "B", "D", "h", "15min")},
    "periods": dated("QS").to_period(),
    "zoned": dated("h", tz="Asia/Tokyo"),
    "irregular": dated("D").iloc[np.arange(60) % 9 != 4],
    "irregular and zoned": dated("h", tz="Asia/Tokyo").iloc[np.arange(60) % 9 != 4],
    "years": dated("YS").set_axis(pd.Index(range(1960, 2020), name="year")),
}


@pytest.mark.parametrize("name", DRAWN_BY_PANDAS)
@pytest.mark.filterwarnings("ignore:Period.*B.* is deprecated")  # pandas 2's own calls
@pytest.mark.sweep(one_in=2)
def test_a_series_falls_on_the_line_that_pandas_drew(name):
    y = DRAWN_BY_PANDAS[name]
    ax = y.plot()
    labels = tick_labels(ax)
    HPFilter(1600).decompose(y).plot(ax=ax)
    plotting.plot_revisions(HPFilter(1600), y, ax=ax)
    for label in "Data", "Final":
        assert_allclose(x_of(line(ax, label)), x_of(ax.lines[0]), 0, 1e-7)
    if "irregular" not in name and name != "years":
        assert tick_labels(ax) == labels


def test_other_frequencies_on_pandas_quarters():
    _, (top, bottom) = plt.subplots(2, sharex=True)
    dated("QS", 8).plot(ax=top)
    HPFilter().decompose(dated("MS", 36), n_boot=5, random_state=0).plot(ax=[top, bottom])
    quarters_since_1970 = 4 * 31 + np.arange(36) / 3
    assert_allclose(x_of(line(top, "Data")), quarters_since_1970, 0, 0.03)
    assert_allclose(x_of(line(bottom, "Cycle")), quarters_since_1970, 0, 0.03)
    assert top.get_xlim()[1] > 4 * 31 + 11.6

    years = pd.Series([1.0, 3, 2, 5], pd.Index(range(2001, 2005), name="year"))
    plotting.plot_revisions(HPFilter(), years, ax=top)
    assert_array_equal(x_of(line(top, "Final")), 4 * np.arange(31, 35))


def test_axes_with_no_place_for_a_series_are_refused():
    y = dated("QS", 12)
    with pytest.raises(ValueError, match="series has no dates"):
        HPFilter(1600).decompose(walks(12, 1)).plot(ax=y.plot(ax=plt.subplots()[1]))
    bars = y.set_axis(y.index.astype(str)).plot.bar(ax=plt.subplots()[1])
    with pytest.raises(ValueError, match="numbers its bars"):
        HPFilter(1600).decompose(y).plot(ax=bars)


@pytest.mark.parametrize("setting", ["UTC", "America/New_York", "Asia/Kolkata"])
@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Tokyo"])
@pytest.mark.sweep(one_in=2)
def test_hours_are_the_datas_own_under_any_time_zone_setting(setting, zone):
    y = dated("h", 7, "2020-01-02 09:00", zone)
    with plt.rc_context({"timezone": setting}):
        for ax in HPFilter(100).decompose(y).plot():
            assert tick_labels(ax) == [f"{hour:02}:00" for hour in range(9, 16)]
            assert_allclose(ax.get_xticks(), x_of(ax.lines[-1]), 0, 1e-7)


def test_a_second_zone_is_shown_in_the_first():
    y = dated("h", 7, "2020-01-02 09:00", "Asia/Tokyo")
    ax = plotting.plot_revisions(HPFilter(100), y)
    HPFilter(100).decompose(y.tz_convert("Europe/Paris")).plot(ax=ax)
    assert_array_equal(x_of(line(ax, "Data")), x_of(line(ax, "Final")))
    assert tick_labels(ax)[0] == "09:00"


def test_the_hour_that_comes_twice_is_drawn_twice():
    ax, _ = HPFilter(100).decompose(dated("h", 6, "2020-11-01", "America/New_York")).plot()
    assert_allclose(np.diff(x_of(line(ax, "Data"))), 1 / 24)


def test_plots_that_join_the_same_axes_keep_their_names_and_differ_in_colour():
    names = ["US$ 5% and CA$", "_second", "third"]
    fitted = BoostedHP().fit(quarterly(walks(80, 3)).set_axis(names, axis=1))
    _, (paths, gains) = plt.subplots(2)
    for ax in paths, gains:
        ax.plot([2, 3], label=r"$\alpha$")
    for name in names:
        plotting.plot_stopping_path(fitted, name, ax=paths)
        plotting.plot_frequency_response({name: HPFilter(1600)}, [8, 40], ax=gains)
    for ax in paths, gains:
        users, *texts = ax.get_legend().texts
        assert [text.get_text().partition(":")[0] for text in texts] == names
        assert users.get_parse_math() and not any(text.get_parse_math() for text in texts)
        assert len({line(ax, name).get_color() for name in names}) == 3
