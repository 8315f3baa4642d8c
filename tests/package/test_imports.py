"""What importing costs and needs, and which way imports point."""

import ast
import functools
import graphlib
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
@pytest.mark.sweep(one_in=3)
def test_the_core_runs_without_the_extras_and_errors_name_them(code, extra):
    absent = "import sys; sys.modules.update(sktime=None, dask=None, matplotlib=None)"
    run = python(f"{absent}; {RUN}; {code}")
    assert run.stdout == "0.142857\n"
    assert "ImportError: This needs" in run.stderr
    assert f'pip install ".[{extra}]"' in run.stderr


@pytest.mark.slow
def test_importing_compiles_nothing(tmp_path):
    run = python("import skfilters", env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert run.returncode == 0
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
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


LAYERS = ["_kernels", "_time", "_tables", "_estimators", "_filters"]
#: Modules that belong to no layer, and which any but the kernels may use.
HELPERS = ["exceptions", "_messages", "_cutoffs", "_time_axis", "_drawing"]
BARRED = {
    "_kernels": ("pandas", "sklearn", "narwhals", *(f"skfilters.{name}" for name in HELPERS)),
    "_time": ("skfilters._kernels", "narwhals", "sklearn"),
    "_filters": ("pandas", "narwhals", "skfilters._time", "skfilters._filters"),
}


@functools.cache
def imports():
    """What each module imports, wherever it does so."""
    names = {p: p.relative_to(ROOT.parent).with_suffix("").parts for p in ROOT.rglob("*.py")}
    modules = {".".join(parts).removesuffix(".__init__"): path for path, parts in names.items()}
    found = {module: set() for module in modules}
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                package = names[path][: -node.level] if node.level else ()
                source = ".".join(filter(None, [*package, node.module]))
                inner = [f"{source}.{alias.name}" for alias in node.names]
                found[module] |= {name if name in modules else source for name in inner}
    return found


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], *HELPERS}
    for module, sources in imports().items():
        for source in sources if module.startswith(f"skfilters.{layer}") else ():
            package, _, rest = source.partition(".")
            assert package != "skfilters" or rest.partition(".")[0] in allowed, (module, source)
            assert not source.startswith(BARRED.get(layer, ())), (module, source)


def test_imports_form_no_circle_and_use_no_internals_of_numba():
    graph = imports()
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert not [name for name in order if name.startswith(("llvmlite", "numba."))]
