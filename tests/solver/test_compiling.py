"""The cache of compiled loops, and the private parts of Numba that it rests on."""

import os
import shutil
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from stagestock import aliases, compiling, solve
from stagestock.compiling import compiled
from stagestock_ui.resources import FIRST_EXAMPLE, example

HEAD = "from stagestock.compiling import compiled\n"


def write_inner(folder, step):
    (folder / "inner.py").write_text(f"{HEAD}@compiled\ndef inner(x):\n    return x + {step}\n")


def run(folder, first="pass"):
    """The outer loop's result in a fresh process, and whether it came from the cache."""
    script = f"{first}; from outer import outer; print(outer(1), len(outer.dispatcher.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run([sys.executable, "-B", "-c", script], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return tuple(map(int, done.stdout.split()))


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    """A folder of compiled loops, and a copy of it. Numba's cache holds only for the folder in which it was made."""
    folder = tmp_path_factory.mktemp("compiled") / "loops"
    # The processes import just the module under test, which is much quicker than the whole library.
    (folder / "stagestock").mkdir(parents=True)
    (folder / "stagestock/__init__.py").touch()
    shutil.copy(aliases.__file__, folder / "stagestock")
    shutil.copytree(compiling.__path__[0], folder / "stagestock/compiling")
    write_inner(folder, 1)
    (folder / "outer.py").write_text(f"{HEAD}from inner import inner\n@compiled\ndef outer(x):\n    return inner(x)\n")
    assert run(folder) == (2, 0)
    return folder, shutil.copytree(folder, folder.with_name("copy"))


@pytest.fixture
def loops(compiled_once):
    folder, copy = compiled_once
    shutil.rmtree(folder)
    return shutil.copytree(copy, folder)


def test_a_damaged_cache_is_compiled_again_and_mended(loops):
    for ending, kept in (("nbi", 0), ("nbc", 0), ("nb?", 100)):
        files = list(loops.glob(f"cache/**/*.{ending}"))
        assert files
        for file in files:
            file.write_bytes(file.read_bytes()[:kept])
        assert [run(loops), run(loops)] == [(2, 0), (2, 1)], ending


def test_a_change_to_a_called_loop_renews_its_callers(loops):
    assert run(loops) == (2, 1)
    write_inner(loops, 10)
    assert run(loops) == (11, 0)


def test_plain_python_finds_the_same_plan_of_the_opening_example(monkeypatch):
    by_machine_code = solve(example(FIRST_EXAMPLE))
    monkeypatch.setattr(compiling, "use_machine_code", threading.Event())
    monkeypatch.setattr(compiling.Loop, "dispatcher", property(lambda _: pytest.fail("Numba was used")))
    plain = solve(example.__wrapped__(FIRST_EXAMPLE))
    assert plain.optimal and plain.stages == by_machine_code.stages


def test_loops_run_without_reference_counting():
    def allocates():
        return np.zeros(3).sum()

    assert numba.njit(allocates)() == 0
    with pytest.raises((NumbaError, RuntimeError), match=r"NRT|zeros"):
        compiled(allocates)()


@pytest.mark.parametrize(
    "removal",
    [
        # Numba's own modules must have imported the class before it is taken away.
        "import numba; numba.njit(lambda: 0)(); del numba.core.caching.FunctionCache",
        "import numba.core.caching as caching; del caching.Cache._index_key",
        "import numba.core.cpu as cpu; del cpu.CPUTargetOptions",
        "import numba.core.cpu as cpu; del cpu.CPUTargetOptions.__base__._nrt",
    ],
)
def test_loops_still_run_right_without_a_private_part_of_numba(loops, removal):
    write_inner(loops, 10)
    assert run(loops, removal) == (11, 0)
