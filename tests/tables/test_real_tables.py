"""Publishers' tables through every filter."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skfilters import HamiltonFilter, HPFilter, PanelFilter
from skfilters.datasets import read_fred
from tests import textbook
from tests.cases import both_forms, every_class, few_rows

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture(scope="module")
def tables(reference, read_reference):
    wide = {
        name: read_reference(f"data/{name}") for name in ("fred_qd", "fred_md", "wdi_real_gdp_lcu")
    }
    return wide | {"dgs10": read_fred(reference / "downloads/fred_DGS10.csv")}


@every_class
@both_forms
@pytest.mark.parametrize(
    ("name", "freq"), [("fred_qd", 4), ("fred_md", 12), ("wdi_real_gdp_lcu", 1), ("dgs10", 260)]
)
@few_rows
@pytest.mark.sweep(one_in=7)
def test_no_nan_but_those_called_for(tables, cls, causal, name, freq):
    X, filter = tables[name], cls(causal=causal)
    cycle, missing = filter.fit_transform(X), X.isna()
    if cls is HamiltonFilter and not causal:
        fitted = X.apply(
            lambda y: textbook.hamilton((y / y.std()).to_numpy(), filter.h_, filter.p_)
        )
        missing |= fitted.isna()
    assert filter.freq_ == freq
    assert_array_equal(~np.isfinite(cycle), missing)


def test_the_world_bank_download_wide_and_long(reference):
    table = pd.read_csv(reference / "downloads/wdi_real_gdp.csv", skiprows=4)
    wide = table.set_index("Country Code").filter(regex=r"^\d{4}$").T
    long = wide.rename_axis("year").reset_index().melt("year").dropna()
    panel = PanelFilter(HPFilter(), entity="Country Code", time="year")
    expected = HPFilter().fit_transform(wide).melt().dropna()
    assert_array_equal(panel.fit_transform(long)["value"], expected["value"])


def test_the_eurostat_download(reference):
    path = reference / "downloads/eurostat_gdp_long.csv"
    long = pd.read_csv(path, thousands=",", usecols=["TIME", "GEO", "Value"])
    cycles = PanelFilter(HPFilter(), entity="GEO", time="TIME", keep_keys=True).fit_transform(long)
    wide, result = (table.pivot(index="TIME", columns="GEO") for table in (long, cycles))
    assert_array_equal(result, HPFilter(1600).fit_transform(wide.to_numpy()))
