"""The README and the manual: their snippets run, their links hold, and their lists are whole."""

import ast
import doctest
import importlib
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from skfilters import exceptions

for extra in ("matplotlib", "sktime", "dask"):
    pytest.importorskip(extra)

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = {path.name for path in ROOT.glob("examples/*.py")}
WARNINGS = (ROOT / "docs" / "warnings.md").read_text("utf-8")


def run_session(code, names, page):
    """Run a block of prompts. A warning counts as output, so the page must show it."""
    given = []

    def show(message, category, *_):
        given.append(category.__name__)
        print(f"{category.__name__}: {message}")

    session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = show
        runner.run(session, clear_globs=False)
    assert runner.failures == 0
    # An ellipsis in one message could hide the next.
    assert given == re.findall(r"^(\w*Warning): ", code, re.MULTILINE)
    return session.globs


@pytest.mark.parametrize(
    "page", [page for page in PAGES if FENCE.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_snippets(page, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "snippet"}
    for kind, code in FENCE.findall(page.read_text("utf-8")):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            names = run_session(code, names, page)
    plt.close("all")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


@pytest.mark.parametrize(
    "module",
    ["", "dask", "datasets", "diagnostics", "exceptions", "model_selection", "plotting", "sktime"],
)
def test_the_api_page_has_every_public_name(module):
    words = re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8"))
    public = importlib.import_module(f"skfilters.{module}".rstrip(".")).__all__
    assert set(public) - set(words) == set()


@pytest.mark.parametrize("name", exceptions.__all__)
def test_each_of_our_warnings_has_a_section_with_an_example(name):
    assert f"\n## `{name}`\n" in WARNINGS
    assert f"\n{name}: " in WARNINGS  # test_snippets checks that the example gives it


def source_nodes():
    for path in ROOT.glob("skfilters/**/*.py"):
        yield from ast.walk(ast.parse(path.read_text("utf-8")))


def test_the_warnings_page_names_every_class_that_the_source_uses():
    used = {node.id for node in source_nodes() if isinstance(node, ast.Name)}
    classes = {name for name in used if re.fullmatch(r"[A-Z]\w+Warning", name)}
    assert classes == set(re.findall(r"`(\w+Warning)`", WARNINGS))


def test_the_warnings_page_quotes_the_source():
    texts = "\n".join(str(node.value) for node in source_nodes() if isinstance(node, ast.Constant))
    quotes = re.findall(r"“(.*?)”", WARNINGS)
    pieces = [piece.strip() for quote in quotes for piece in quote.split("…")]
    assert len(quotes) > 30
    assert [piece for piece in pieces if piece not in texts] == []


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
