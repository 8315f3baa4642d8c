"""The cache of compiled code never gives a wrong answer, and never stops a job."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import skfilters

CALL = (
    "import skfilters; print(skfilters.HPFilter(1).fit_transform([[1], [2], [4]])[2, 0].round(6))"
)


def start(code, cache, **options):
    command, env = (
        [sys.executable, "-B", "-W", "error", "-c", code],
        {"NUMBA_CACHE_DIR": str(cache)},
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, env=os.environ | env, **pipes, **options)


def run(code, cache, **options):
    return start(code, cache, **options).communicate()[0].strip()


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    assert run(CALL, cache) == "0.142857"
    return cache


def test_a_later_process_compiles_nothing(warm):
    def files():
        return {path: path.stat().st_mtime_ns for path in warm.rglob("*.nb[ic]")}

    before = files()
    assert before
    assert run(CALL, warm) == "0.142857"
    assert files() == before


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0.5), ("nbc", 1)])
@pytest.mark.slow
def test_a_damaged_cache_costs_a_compile(warm, tmp_path, suffix, kept):
    cache = shutil.copytree(warm, tmp_path / "cache")
    for path in cache.rglob(f"*.{suffix}"):
        content = path.read_bytes()
        scrambled = content[:2000] + content[2000:4000][::-1] + content[4000:]
        path.write_bytes(scrambled[: int(kept * len(content))])
    assert run(CALL, cache) == "0.142857"


@pytest.mark.slow
def test_a_full_disk(tmp_path):
    pytest.importorskip("resource")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "
    assert run(limit + CALL, tmp_path) == "0.142857"


@pytest.mark.slow
def test_a_change_to_a_step_in_another_file_takes_effect(tmp_path):
    copy = tmp_path / "skfilters"
    shutil.copytree(Path(skfilters.__file__).parent, copy, ignore=shutil.ignore_patterns("__py*"))
    code, cache = CALL.replace("HPFilter", "MHPFilter"), tmp_path / "cache"
    before, source = float(run(code, cache, cwd=tmp_path)), copy / "_kernels" / "line.py"
    stamp = source.stat()
    source.write_text(
        source.read_text("utf-8").replace("c = shrink * c", "c = 2.0000 * c"), "utf-8"
    )
    os.utime(source, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert float(run(code, cache, cwd=tmp_path)) != before


@pytest.mark.slow
def test_processes_that_compile_other_signatures_share_no_file(tmp_path):
    """numba numbers a function's signatures in one index, for which processes would race."""
    slope = CALL.replace("HPFilter(1)", "HPFilter(1, output='slope')")
    racers = [start(code, tmp_path) for code in (CALL, slope)]
    expected = ["0.142857", "1.571429"]
    assert [racer.communicate()[0].strip() for racer in racers] == expected
    assert not list(tmp_path.rglob("*.2.nbc"))
    assert run(f"{CALL}; {slope}", tmp_path).split() == expected


@pytest.mark.slow
def test_two_kinds_of_processor_share_no_file(warm, tmp_path):
    cache = shutil.copytree(warm, tmp_path / "cache")
    generic = f"import os; os.environ['NUMBA_CPU_NAME'] = 'generic'; {CALL}"
    assert run(generic, cache) == "0.142857"
    assert not list(cache.rglob("*.2.nbc"))
