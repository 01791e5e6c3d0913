"""The kernels' cache, in a copy of the package with one small kernel more."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import ggmfdr
from ggmfdr._engine.running import run_splits

HELPER = """
from ggmfdr._engine.solvers.compiler import inner_kernel
@inner_kernel
def factor():
    return 2
"""
KERNEL = """
from ggmfdr._engine.solvers.compiler import kernel
from ggmfdr._engine.solvers.helper import factor
@kernel
def scaled(x):
    return factor() * x
"""


@pytest.fixture
def solvers(tmp_path):
    ignore = shutil.ignore_patterns("*.nb?")
    package = shutil.copytree(Path(ggmfdr.__file__).parent, tmp_path / "ggmfdr", ignore=ignore)
    for folder in ("_engine", "_engine/solvers"):  # importing the rest would double each run's time
        (package / folder / "__init__.py").write_text("")
    (package / "_engine/solvers/helper.py").write_text(HELPER)
    (package / "_engine/solvers/small.py").write_text(KERNEL)
    return package / "_engine/solvers"


def run(solvers, before="", setup="", **environment):
    """The kernel's result, and how often compiling was announced."""
    script = f"from ggmfdr._engine.solvers.small import scaled; {before}\nprint(scaled(21))"
    done = subprocess.run(
        [sys.executable, "-c", f"{setup}\n{script}"],
        cwd=solvers.parents[2],
        env=os.environ | {"NUMBA_CACHE_DIR": ""} | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return int(done.stdout), done.stderr.count("Compiling")


def test_a_change_in_another_file_is_compiled_and_the_old_code_goes(solvers):
    assert [run(solvers), run(solvers)] == [(42, 1), (42, 0)]
    (solvers / "helper.py").write_text(HELPER.replace("2", "100"))
    assert run(solvers) == (2100, 1) and len(list(solvers.glob("*/small.*.nbi"))) == 1


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(solvers, suffix):
    run(solvers)
    [path] = solvers.glob(f"*/small.*.{suffix}")
    content = path.read_bytes()
    path.write_bytes(b"" if suffix == "nbi" else content[:300] + bytes(500) + content[800:])
    assert [run(solvers), run(solvers)] == [(42, 1), (42, 0)]


def test_code_that_was_saved_for_another_processor_is_compiled_again(solvers):
    """Simultaneous saves leave this state: our index, and the other's file of the same number."""
    run(solvers, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    [index], [code] = solvers.glob("*/small.*.nbi"), solvers.glob("*/small.*.nbc")
    foreign = code.read_bytes()
    index.unlink()
    run(solvers)
    code.write_bytes(foreign)
    assert [run(solvers), run(solvers)] == [(42, 1), (42, 0)]


def test_a_full_disk_is_passed_over(solvers):
    pytest.importorskip("resource")
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert [run(solvers, quota), run(solvers), run(solvers)] == [(42, 1), (42, 1), (42, 0)]


def test_no_cache_is_needed(solvers):
    shutil.rmtree(solvers / "__pycache__", ignore_errors=True)
    (solvers / "__pycache__").touch()  # a file in its place stops even root
    nowhere = str(solvers / "small.py" / "home")
    assert run(solvers, HOME=nowhere, XDG_CACHE_HOME=nowhere) == (42, 1)


@pytest.mark.parametrize(
    "change",
    [
        "import numba; numba.njit(lambda: 0)(); del caching.FunctionCache",  # once numba has it
        "caching.Cache.__init__ = lambda self, function, more: None",
        "caching.Cache.__init__ = lambda self, function: None",
        "caching.Cache.load_overload = caching.Cache.save_overload = lambda self: None",
        "caching.IndexDataCacheFile.load = caching.IndexDataCacheFile.save = lambda self: None",
    ],
)
def test_kernels_run_uncached_if_numbas_private_classes_change(solvers, change):
    assert run(solvers, setup=f"from numba.core import caching; {change}") == (42, 1)
    assert not list(solvers.glob("*/small.*.nb?"))


def test_without_the_compiler_only_the_commands_that_need_a_kernel_stop(tmp_path):
    script = """
from click.testing import CliRunner
from ggmfdr.cli import main
for command in [
    "simulate chain -n 80 -p 8 -o X.csv", "infer X.csv --method bh -o fit.ggmfdr",
    "export fit.ggmfdr -o net.sif", "gene fit.ggmfdr G1", "infer --help",
    "infer X.csv -o a.sif", "infer X.csv --method gfc -o a.sif", "select X.csv --response G1",
]:
    done = CliRunner().invoke(main, command, catch_exceptions=False)
    print(done.exit_code, *done.stderr.splitlines()[-1:] * bool(done.exit_code))
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    refusal = "2 Error: ggmfdr needs numba's compiler, which NUMBA_DISABLE_JIT turns off. Unset it."
    assert said.decode().splitlines() == ["0"] * 5 + [refusal] * 3


def test_other_numba_code_is_left_alone(caplog):
    namespace = {}
    exec("def twice(x): return 2 * x", namespace)
    assert namespace["twice"].__module__ in (None, "builtins")
    assert numba.njit(namespace["twice"])(21) == 42 and not caplog.records


def test_the_progress_bar_leaves_out_the_time_of_compiling(monkeypatch, capsys):
    now = {"clock": 0.0, "compiling": 0.0}
    monkeypatch.setattr(
        "ggmfdr._engine.running.scheduling.compile_seconds", lambda: now["compiling"]
    )
    monkeypatch.setattr("time.time", lambda: now["clock"])
    monkeypatch.setattr("tqdm.std.time", lambda: now["clock"])

    def task(index, mapper=map):
        now.update(clock=600.0 + 10 * (index + 1), compiling=600.0)
        return {}

    run_splits(task, 3, 1, verbose=True)
    shown = capsys.readouterr().err
    assert "00:30 gone" in shown and "10:30" not in shown
