"""The library with and without Numba, and Numba's cache. Each case needs a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tripercolation as tp
from tests.support import every_algorithm

LIBRARY = Path(tp.__file__).parent
NO_NUMBA = "import sys; sys.modules['numba'] = None\n"
NOTE = "compiling the inner loops"

# A kernel that calls one in another file. In a copy of the library it counts as the library's.
CALLER = """
from ._support.compiling import kernel
from .callee import number

@kernel
def answer():
    return number()

@kernel
def other_answer():
    return number() + 1
"""
CALLEE = """
from ._support.compiling import inlined

@inlined
def number():
    return {}
"""
ASK = "from tripercolation.caller import *; print(answer(), len(answer.stats.cache_hits))"


def python(program, folder=LIBRARY.parent, stderr=subprocess.PIPE, **variables):
    """Run a program with warnings as errors, and return what it prints."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | variables
    command = [sys.executable, "-W", "error", "-c", program]
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True
    )
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout


@pytest.fixture
def copy(tmp_path):
    """A folder with the library's plumbing and the two small kernels, and no cache."""
    package = tmp_path / "tripercolation"
    no_cache = shutil.ignore_patterns("__pycache__")
    shutil.copytree(LIBRARY / "_support", package / "_support", ignore=no_cache)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(1))
    return tmp_path


def test_without_numba_every_algorithm_gives_the_same_results():
    program = NO_NUMBA + Path(every_algorithm.__file__).read_text(encoding="utf-8")
    plain, compiled = json.loads(python(program)), every_algorithm.results()
    assert max(compiled["wide sums"]) > 2**31
    for name, values in compiled.items():
        assert plain[name] == pytest.approx(values, rel=0, abs=1e-7), name


def test_with_numba_switched_off_the_kernels_are_the_same_plain_functions():
    program = """
import tripercolation as tp
from tripercolation._support import compiling
assert not compiling.COMPILED and compiling.kernel(len) is compiling.inlined(len) is len
karate = tp.datasets.load("karate")
print(tp.thresholds(karate), tp.simulate(karate, 20))
"""
    karate = tp.datasets.load("karate")
    expected = f"{tp.thresholds(karate)} {tp.simulate(karate, 20)}\n"
    assert python(program, NUMBA_DISABLE_JIT="1") == expected


def test_a_numba_whose_private_parts_have_moved_still_compiles(copy):
    moved = """
import sys, numba
del numba.core.caching
sys.modules["numba.core.caching"], hidden = None, sys.modules["numba.core.caching"]
import tripercolation.caller
sys.modules["numba.core.caching"] = hidden  # Numba itself still needs it
"""
    assert python(moved + ASK, copy) == "1 0\n"


def test_a_broken_numba_is_not_taken_for_a_missing_one(copy):
    with pytest.raises(AssertionError, match="runs slowly.*llvmlite"):
        python("import sys; sys.modules['llvmlite'] = None\n" + ASK, copy)


def test_the_cache_is_used_until_an_imported_kernel_changes(copy):
    assert python(ASK, copy) == "1 0\n"
    assert python(ASK, copy) == "1 1\n"
    (copy / "tripercolation" / "callee.py").write_text(CALLEE.format(22))
    assert python(ASK, copy) == "22 0\n"


def test_with_nowhere_to_write_the_kernels_run_uncached(copy):
    # Not even root can make a folder where a file stands.
    blocked = copy / "tripercolation" / "__pycache__"
    blocked.touch()
    assert python(ASK, copy, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "1 0\n"
    assert not list(copy.rglob("*.nbi"))


def test_a_cache_that_fails_after_the_import_is_no_error(copy):
    program = """
import pathlib, shutil
from tripercolation.caller import answer
shutil.rmtree(answer.stats.cache_path)
pathlib.Path(answer.stats.cache_path).touch()
print(answer())
"""
    assert python(program, copy) == "1\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_one_line_and_only_when_there_is_compiling_to_do(copy):
    def shown():
        screen, terminal = os.openpty()
        python(f"{ASK}; other_answer()", copy, stderr=terminal)
        os.write(terminal, b"end")
        text = ""
        while not text.endswith("end"):
            text += os.read(screen, 1000).decode()
        os.close(screen)
        os.close(terminal)
        return text.removesuffix("end")

    first = shown()
    assert NOTE in first and first.count("\n") == 1
    assert shown() == ""
