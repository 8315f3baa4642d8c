"""What importing costs and needs, and which way imports point."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import skfilters

ROOT = Path(skfilters.__file__).parent
RUN = "import skfilters; print(skfilters.HPFilter(1).fit_transform([[1], [2], [4]])[2, 0].round(6))"


def python(code, **options):
    command = [sys.executable, "-W", "error", "-c", code]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    ("code", "extra"),
    [
        ("import skfilters.sktime", "sktime"),
        ("import skfilters.dask", "dask"),
        ("import skfilters.plotting; skfilters.HPFilter(1).decompose([[1]]).plot()", "plot"),
    ],
)
def test_the_core_runs_without_the_extras_and_errors_name_them(code, extra):
    absent = "import sys; sys.modules.update(sktime=None, dask=None, matplotlib=None)"
    run = python(f"{absent}; {RUN}; {code}")
    assert run.stdout == "0.142857\n"
    assert "ImportError: This needs" in run.stderr
    assert f'pip install ".[{extra}]"' in run.stderr


def test_importing_compiles_nothing(tmp_path):
    run = python("import skfilters", env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert run.returncode == 0
    assert not list(tmp_path.rglob("*.nbc"))


def test_an_install_with_nowhere_to_write_a_cache(tmp_path):
    copy = shutil.copytree(
        ROOT, tmp_path / "skfilters", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in a folder's place stops the superuser too, whom permissions do not.
    blocked = copy / "_kernels" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    run = python(f"{RUN}; print(skfilters.__file__)", cwd=tmp_path, env=os.environ | homes)
    assert run.stdout.split() == ["0.142857", str(copy / "__init__.py")], run.stderr


@pytest.mark.parametrize(
    ("layer", "barred"),
    [
        ("_kernels", {"_tables", "_time", "_estimators", "pandas", "sklearn"}),
        ("_time", {"_kernels", "_tables", "_estimators", "narwhals", "sklearn"}),
        ("_tables", {"_estimators"}),
    ],
)
def test_imports_point_down(layer, barred):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(name.name for name in node.names)]
                assert not barred & {name.partition(".")[0] for name in names}, path.name
