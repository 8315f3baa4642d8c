"""Containers and column types."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context

from skfilters import HPFilter, PanelFilter
from skfilters._tables.frames import open_frame
from tests import textbook
from tests.cases import CAUSAL_TREND, GAP_TREND, Y, quarterly, ragged, walks

HOLED = [1, 2, None, 3, 5, 7]
EXPECTED = np.insert(GAP_TREND, 2, np.nan)


def trend(X):
    return HPFilter(1, causal=False, output="trend").fit_transform(X)


@pytest.mark.parametrize(
    "dtype",
    ["float64", "Int64", "Float64", "object", "int64[pyarrow]", "double[pyarrow]", "Sparse[float]"],
)
def test_columns_of_numbers(dtype):
    if "pyarrow" in dtype:
        pytest.importorskip("pyarrow")
    result = trend(pd.DataFrame({"y": pd.Series(HOLED, dtype=dtype), "other": Y}))
    assert result.dtypes.tolist() == [np.float64] * 2
    assert_allclose(result["y"], EXPECTED)


@pytest.mark.parametrize(
    "X",
    [
        [[value] for value in HOLED],
        np.array([[1, 2, pd.NA, 3, 5, 7]], dtype=object).T,
        np.ma.masked_equal(np.c_[Y], 4),
        pd.DataFrame({"y": [Decimal(1), 2.0, pd.NA, 3, 5, 7]}),
    ],
)
def test_other_ways_to_write_a_missing_value(X):
    assert_allclose(np.ravel(trend(X)), EXPECTED)


@pytest.mark.parametrize("name", ["gdp", None, 3, ("a", "b")])
def test_a_series_comes_back_as_a_series(name):
    y = pd.Series(HOLED, list("uvwxyz"), name=name)
    pd.testing.assert_series_equal(trend(y), pd.Series(EXPECTED, y.index, name=name))
    assert HPFilter(1).fit(y).forecast(1).name == name
    assert HPFilter(1, output="both").fit_transform(y).shape == (6, 2)


def test_column_labels_of_any_kind_are_kept_and_checked():
    for columns in (
        pd.Index([5, 3, 4], name="id"),
        pd.MultiIndex.from_product([["a"], list("xyz")]),
    ):
        X = pd.DataFrame(walks(), columns=columns)
        filter = HPFilter(1)
        pd.testing.assert_index_equal(filter.fit_transform(X).columns, columns)
        with pytest.raises(ValueError, match="in that order"):
            filter.transform(X.iloc[:, ::-1])


def test_float32_stays_float32_and_is_computed_in_float64():
    X = (1e4 + ragged()).astype(np.float32)
    expected = HPFilter(1600).fit_transform(X.astype(np.float64))
    cycle = HPFilter(1600).fit_transform(X)
    assert cycle.dtype == np.float32
    assert_array_equal(cycle, expected.astype(np.float32))
    mixed = HPFilter().fit_transform(quarterly(X[:, :2]).astype({"b": np.float64}))
    assert mixed.dtypes.tolist() == [np.float32, np.float64]


def test_polars():
    pl = pytest.importorskip("polars")
    years = pl.datetime(pl.Series(range(2001, 2007)), 1, 1, time_zone="Asia/Tokyo")
    X = pl.DataFrame({"null": HOLED, "nan": np.array(HOLED, np.float32)}).with_columns(when=years)
    result = trend(X.reverse()).reverse()
    assert result.schema == {"null": pl.Float64, "nan": pl.Float32}
    assert result.null_count().row(0) == (1, 0)
    assert_allclose(result, np.c_[EXPECTED, EXPECTED], 1e-6)
    assert_allclose(trend(X.drop_nulls())["null"], GAP_TREND)
    assert isinstance(trend(X["null"]), pl.Series)
    assert HPFilter().fit(X).forecast(1)["when"][0].isoformat() == "2007-01-01T00:00:00+09:00"
    with pytest.raises(ValueError, match="'word' is not numeric"):
        trend(X.with_columns(word=pl.lit("a")))
    with pytest.raises(TypeError, match="lazy"):
        trend(X.lazy())


def test_set_output_crosses_libraries():
    pl = pytest.importorskip("polars")
    X = quarterly(walks())
    filter, expected = HPFilter(9), HPFilter(9).fit_transform(X)
    as_polars = filter.set_output(transform="polars").fit_transform(X)
    assert as_polars.equals(pl.DataFrame(expected.to_dict("list")))
    as_pandas = filter.set_output(transform="pandas").fit_transform(pl.DataFrame(X.to_dict("list")))
    pd.testing.assert_frame_equal(as_pandas, expected.reset_index(drop=True))


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (Y, "Expected 2D array"),
        (np.c_[Y, [1, 2, -np.inf, 4, 5, 6]], r"infinity \(-inf\) in column 'x1' at row 2"),
        (quarterly(np.c_[[1, np.inf]]), "column 'a' at 1990Q2"),
        (np.c_[[1, 1e200]], "too large"),
        (pd.DataFrame({"y": ["1,5", "2"]}), "'y' is not numeric: it holds '1,5'"),
        (pd.DataFrame({"y": [1.0, "."]}), r"'y' is not numeric: it holds '\.'"),
        (pd.DataFrame({"y": ["4.1", "..", "4.2"]}), r"holds '\.\.' among.*na_values='\.\.'"),
        (pd.DataFrame({"y": pd.Categorical([1, 2])}), "categories"),
        (pd.DataFrame({"y": [1j]}), "not numeric"),
        (np.array([["1"]]), "not numeric"),
        (pd.DataFrame([[1, 2]], columns=["y", "y"]), "more than one column named 'y'"),
        (pd.DataFrame({"y": []}), "0 sample"),
        (pd.DataFrame({"when": pd.to_datetime(["2020"])}), "no column to filter"),
    ],
)
def test_bad_tables_are_named(X, message):
    with pytest.raises(ValueError, match=message):
        HPFilter(1).fit(X)


def test_changed_columns_are_named():
    X = quarterly(walks())
    with pytest.raises(ValueError, match=r"unseen at fit time:\n- d"):
        HPFilter().fit(X).transform(X.rename(columns={"c": "d"}))


def keyed(**columns):
    return {"id": list("aaabbb"), "t": [1, 2, 3, 1, 2, 3], "y": Y} | columns


def by_id(**more):
    return PanelFilter(HPFilter(1), entity="id", time="t", **more)


@pytest.mark.parametrize("nulls", ["mask", "encode"])
@pytest.mark.parametrize("key", ["id", "t"])
@pytest.mark.parametrize("in_pandas", [False, True])
def test_a_null_in_a_dictionary_is_a_missing_key(nulls, key, in_pandas):
    pa = pytest.importorskip("pyarrow")
    items = keyed()[key]
    column = pa.array([*items[:3], None, *items[4:]]).dictionary_encode(nulls)
    X = pa.table(keyed(**{key: column}))
    with pytest.raises(ValueError, match=f"'{key}' is missing in row 3"):
        by_id().fit(X.to_pandas(types_mapper=pd.ArrowDtype) if in_pandas else X)


@pytest.mark.parametrize("dtype", [object, "string", "category", "Int64", float])
@pytest.mark.parametrize("row", [0, 2, 5])
def test_a_missing_id_of_any_type(dtype, row):
    ids = pd.Series([None if i == row else i // 3 for i in range(6)], dtype=object).astype(dtype)
    X = pd.DataFrame(keyed(id=ids))
    for table in X, X.set_index(["id", "t"]), X.set_index("id"):
        with pytest.raises(ValueError, match=f"'id' is missing in row {row}"):
            by_id().fit(table)


@pytest.mark.parametrize("ids", ["aaabbb", "bbbaaa", "ababab", "abbbaa", [7, 7, 7, "x", "x", "x"]])
def test_entities_in_any_arrangement(ids):
    X = pd.DataFrame(keyed(id=list(ids), t=range(6)))
    expected = X.groupby("id", sort=False)["y"].transform(HPFilter(1).fit_transform)
    filter = PanelFilter(HPFilter(1, gaps="skip"), entity="id", time="t")
    assert_allclose(filter.fit_transform(X)["y"], expected)
    assert list(filter.entities_) == sorted(set(ids), key=str)


@pytest.mark.parametrize("wanted", ["pandas", "polars"])
def test_set_output_from_any_container(wanted):
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    library = {"pandas": pd, "polars": pl}[wanted]
    for X in pd.Series(Y), pl.Series("y", Y), pa.chunked_array([Y]), pa.table({"y": Y}):
        result = HPFilter(1, output="trend").set_output(transform=wanted).fit_transform(X)
        assert isinstance(result, library.DataFrame)
        assert_allclose(result, np.c_[CAUSAL_TREND], 1e-6)
    with config_context(transform_output=wanted):
        assert HPFilter(1).fit(pd.Series(Y)).transform(pd.Series(Y)).shape == (6, 1)
        for X in pl.DataFrame(keyed()), pa.table(keyed()):
            assert by_id(keep_keys=True).fit_transform(X)["y"].to_numpy().dtype == np.float64


def test_forecasts_keep_the_types_of_keys():
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    days = pl.Series(np.array(keyed()["t"], "M8[D]"))
    names, numbers = pl.Series(keyed()["id"]), pl.Series([1, 1, 1, 2, 2, 2])
    ids = [
        names,
        names.cast(pl.Categorical),
        names.cast(pl.Enum(["b", "a"])),
        numbers.cast(pl.UInt8),
    ]
    times = [
        days,
        days.cast(pl.Int16),
        days.cast(pl.String),
        days.cast(pl.Datetime("ms", "Asia/Tokyo")),
    ]
    for key, time in [*zip(ids, times, strict=True), (names, days.cast(pl.Datetime("ns")))]:
        X = pl.DataFrame(keyed(id=key, t=time))
        assert by_id().fit(X).forecast(2).schema == X.schema
        assert by_id().fit(X.to_arrow()).forecast(2).schema.types == X.to_arrow().schema.types
        assert by_id().fit(X.to_pandas()).forecast(2).dtypes["id"] == X.to_pandas().dtypes["id"]
    X = pa.table(keyed(t=days.to_arrow().cast(pa.timestamp("s"))))
    assert by_id().fit(X).forecast(1).schema == X.schema


def test_a_forecast_date_too_large_for_its_type_gets_a_wider_one():
    X = pd.DataFrame(keyed(t=np.array([125, 126, 127] * 2, np.int8)))
    assert by_id().fit(X).forecast(1)["t"].tolist() == [128, 128]
    pl = pytest.importorskip("polars")
    X = pl.DataFrame(keyed(t=X["t"].to_numpy()))
    assert by_id().fit(X).forecast(1)["t"].to_list() == [128, 128]


@pytest.mark.parametrize("order", "CF")
def test_numbers_go_in_and_out_without_a_copy(order):
    array = np.asarray(walks(), order=order)
    for X in array, pd.DataFrame(array, copy=False):
        frame = open_frame(X)
        values = frame.numbers([0, 1, 2])
        assert_array_equal(values, array.T)
        assert np.shares_memory(np.asarray(frame.wrap(values, [0, 1, 2], None)), array)


def as_text(X, dtype):
    return X.assign(id=X["id"].astype(dtype))


def in_polars(X, dtype="String"):
    pl = pytest.importorskip("polars")
    table = pl.DataFrame({name: X[name].tolist() for name in X})
    return table.with_columns(pl.col("id").cast(getattr(pl, dtype)))


LARGE_TABLES = {
    "object": lambda X: X,
    "string": lambda X: as_text(X, "string"),
    "category": lambda X: as_text(X, "category"),
    "levels": lambda X: X.set_index(["id", "t"]),
    "index": lambda X: X.set_index("id"),
    "polars": in_polars,
    "polars categories": lambda X: in_polars(X, "Categorical"),
    "arrow": lambda X: in_polars(X).to_arrow(),
}


@pytest.mark.parametrize("kind", LARGE_TABLES)
@pytest.mark.parametrize("shuffled", [False, True])
def test_many_entities_that_take_turns(kind, shuffled):
    rng = np.random.default_rng(0)
    values, names = rng.normal(size=(8, 300)), [f"e{i}" for i in rng.permutation(300)]
    order = rng.permutation(values.size) if shuffled else np.arange(values.size)
    ids = pd.Series(np.tile(names, 8)[order], dtype=object)
    X = pd.DataFrame({"id": ids, "t": order // 300, "y": values.ravel()[order]})
    expected = values - textbook.hp_smoother(np.zeros(8), 1) @ values
    panel = PanelFilter(HPFilter(1, causal=False), entity="id", time="t")
    found = np.asarray(panel.fit_transform(LARGE_TABLES[kind](X))["y"])
    assert_allclose(found, expected.ravel()[order], atol=1e-12)
    X.loc[1234, "id"] = None
    with pytest.raises(ValueError, match="'id' is missing in row 1234"):
        panel.fit(LARGE_TABLES[kind](X))
