"""The rarer containers, types and names of polars, pyarrow and narwhals give pandas' numbers."""

import re
from decimal import Decimal

import narwhals as nw
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import ColumnTransformer

from skfilters import HPFilter, PanelFilter
from skfilters._tables.selection import take
from tests.cases import walks

pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")

DATES = pd.date_range("2001", periods=20, freq="QS")
VALUES = walks(40, 1)[:, 0].round(2)
LONG = pd.DataFrame({"id": np.repeat(["p", "q"], 20), "t": np.tile(DATES, 2), "v": VALUES})
EXPECTED = HPFilter(9).fit_transform(VALUES.reshape(2, 20).T).T.ravel()


def panel(**options):
    return PanelFilter(HPFilter(9), **{"entity": "id", "time": "t"} | options)


WRAPPED = {
    "record batch": lambda X: pa.RecordBatch.from_pandas(X, preserve_index=False),
    "narwhals on polars": lambda X: nw.from_native(pl.from_pandas(X)),
    "narwhals on pyarrow": lambda X: nw.from_native(pa.Table.from_pandas(X, preserve_index=False)),
    "narwhals on pandas": nw.from_native,
    "pyarrow from polars": lambda X: pa.table(pl.from_pandas(X)),
    "pyarrow from categories": lambda X: pa.table(
        pl.from_pandas(X).with_columns(pl.col(pl.String).cast(pl.Categorical))
    ),
}


@pytest.mark.parametrize("wrap", WRAPPED.values(), ids=WRAPPED)
def test_dates_are_never_filtered_as_numbers(wrap):
    wide = HPFilter(9).fit_transform(wrap(LONG[["t", "v"]][19::-1]))
    assert_allclose(np.asarray(wide), EXPECTED[19::-1, None], atol=1e-9)
    filter = panel(keep_keys=True)
    assert_allclose(filter.fit_transform(wrap(LONG))["v"], EXPECTED, atol=1e-9)
    assert len(filter.forecast(2)) == 4
    assert_allclose(take(wrap(LONG), np.array([3, 1]))["v"], VALUES[[3, 1]])


@pytest.mark.parametrize("wrap", WRAPPED.values(), ids=WRAPPED)
def test_every_result_is_of_the_kind_that_came_in(wrap):
    X = wrap(LONG)
    filter = panel(keep_keys=True)
    cycles = filter.fit_transform(X)
    both = PanelFilter(HPFilter(9, output="both"), entity="id", time="t", keep_keys=True)
    sums = both.inverse_transform(both.fit_transform(X))
    for data in filter.inverse_transform(cycles), sums:
        assert type(data) is type(X)
        assert_allclose(data["v"], VALUES)
    assert {type(cycles), type(filter.forecast(2)), type(filter.decompose(X).trend)} == {type(X)}
    assert isinstance(filter.set_output(transform="pandas").transform(X), pd.DataFrame)


@pytest.mark.parametrize("names", [("^id$", "^t.*$", "^GSPC in US$"), ("id", "t", "*")])
@pytest.mark.parametrize("dtype", [pl.Float64, pl.Int64])
def test_polars_names_that_look_like_patterns(names, dtype):
    entity, time, value = names
    plain = pl.from_pandas(LONG).with_columns(
        t=pl.col("t").cast(pl.Date), v=pl.when(pl.int_range(40) != 7).then(pl.col("v").cast(dtype))
    )
    named = pl.DataFrame(dict(zip(names, plain.get_columns(), strict=True)))
    expected = panel(keep_keys=True).fit_transform(plain)
    filter = panel(entity=entity, time=time, keep_keys=True)
    found = filter.fit_transform(named)
    assert (found.columns, found.rows()) == (list(names), expected.rows())
    assert filter.forecast(1).columns == list(names)
    assert filter.inverse_transform(found).columns == list(names)
    lone = HPFilter(9).fit(named.get_column(value))
    assert lone.transform(named.get_column(value)).name == lone.forecast(1).name == value


@pytest.mark.parametrize(
    "columns",
    [
        {"t": pa.array(np.tile(DATES.date, 2)).cast(pa.date64())},
        {"id": pa.array(LONG["id"].tolist(), pa.string_view())},
        {"v": pa.array([Decimal(f"{value:.2f}") for value in VALUES], pa.decimal256(40, 2))},
        {"v": pa.array([Decimal(f"{value:.2f}") for value in VALUES], pa.decimal256(9, 2))},
    ],
)
def test_rare_arrow_types_are_read_and_keys_keep_them(columns):
    table = pa.table(LONG.to_dict("list") | columns)
    filter = panel(keep_keys=True)
    found = filter.fit_transform(table)
    assert_allclose(found["v"], EXPECTED, atol=1e-9)
    assert found.schema.types[:2] == filter.forecast(1).schema.types[:2] == table.schema.types[:2]


def test_arrow_integers_that_floats_must_round():
    money = (VALUES * 1e16).astype(np.int64) + 1
    found = panel().fit_transform(pa.table(LONG.to_dict("list") | {"v": money}))
    assert_allclose(np.asarray(found["v"]) / 1e16, EXPECTED, atol=1e-9)


def test_polars_integers_of_128_bits():
    columns = {"id": [2**100] * 20 + [7] * 20, "t": [*range(20)] * 2, "v": (100 * VALUES).round()}
    table = pl.DataFrame(
        {name: pl.Series(map(int, items), dtype=pl.Int128) for name, items in columns.items()}
    )
    filter = panel()
    assert_allclose(filter.fit_transform(table)["v"] / 100, EXPECTED, atol=1e-9)
    assert filter.forecast(1)["id"].to_list() == [7, 2**100]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize(
    ("other", "time"), [("mall", "t"), (DATES[0], "t"), (DATES[0], None)], ids=str
)
def test_another_column_in_a_panel_is_shown_a_column_transformer_that_works(library, other, time):
    X = library(LONG.assign(other=other))
    with pytest.raises(ValueError, match="'other'") as caught:
        panel(time=time).fit(X)
    assert "use PanelFilter" not in str(caught.value)
    code = re.search(r"ColumnTransformer\(.*'passthrough'\)", str(caught.value))[0]
    advised = eval(code, {"ColumnTransformer": ColumnTransformer, "panel_filter": panel(time=time)})
    found = advised.set_output(transform="pandas" if library is pd.DataFrame else "polars")
    assert_allclose(found.fit_transform(X)["cycles__v"], EXPECTED, atol=1e-9)
