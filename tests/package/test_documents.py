"""Every snippet of the README and the manual runs, and so does every example."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

for extra in ("matplotlib", "sktime", "dask"):
    pytest.importorskip(extra)

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = {path.name for path in ROOT.glob("examples/*.py")}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if FENCE.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_snippets(page, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "snippet"}
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for kind, code in FENCE.findall(page.read_text("utf-8")):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            runner.run(session, clear_globs=False)
            names = session.globs
    plt.close("all")
    assert runner.failures == 0


def run_example(name, output, *arguments):
    script = ROOT / "examples" / name
    command = [sys.executable, "-W", "error", script, "--quick", "--output", output, *arguments]
    environment = os.environ | {"MPLBACKEND": "agg"}
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stderr
    assert re.search(r"\d", run.stdout)


def test_the_quickstart(tmp_path):
    run_example("quickstart.py", tmp_path)


@pytest.mark.parametrize("name", sorted(EXAMPLES - {"quickstart.py"}))
@pytest.mark.slow
def test_example(name, tmp_path):
    run_example(name, tmp_path)


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("quickstart.py", {"--fred": "fred_qd_2023.csv"}),
        ("mei_phillips_shi.py", {"--fred": "fred_md_2022.csv"}),
        ("panels.py", {"--world-bank": "wdi_real_gdp.csv", "--eurostat": "eurostat_gdp_long.csv"}),
    ],
)
@pytest.mark.slow
def test_example_on_real_downloads(name, files, reference, tmp_path):
    arguments = [
        f"{flag}={reference.resolve() / 'downloads' / file}" for flag, file in files.items()
    ]
    run_example(name, tmp_path, *arguments)
