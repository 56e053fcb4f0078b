"""What setup.py does when it cannot compile. `make test` itself builds the compiled wheel."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.docs import ROOT


@pytest.fixture
def tree(tmp_path):
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    for name in ("engine", "protocol", "gateway", "closingcross"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def build_wheel(**variables):
    return subprocess.run(
        [sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('dist')"],
        env={**os.environ, "CLOSINGCROSS_BUILD": "", **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,  # away from the terminal, to which setup.py also writes
        timeout=300,
    )


def test_without_a_compiler_the_wheel_is_plain_and_whole_and_says_so(tree):
    done = build_wheel(CC="no-such-compiler")
    assert done.returncode == 0, done.stdout
    assert "Installing as plain Python" in done.stdout
    (wheel,) = tree.glob("dist/*-py3-none-any.whl")
    sources = {
        path.relative_to(tree).as_posix()
        for package in ("engine", "protocol", "gateway", "closingcross")
        for path in (tree / package).rglob("*.*")
    }
    assert sources - set(zipfile.ZipFile(wheel).namelist()) == set()


def test_insisting_on_a_compiled_wheel_fails_without_a_compiler(tree):
    done = build_wheel(CC="no-such-compiler", CLOSINGCROSS_BUILD="compiled")
    assert "cannot be compiled" in done.stdout
    assert not list(tree.glob("dist/*.whl"))


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_code_that_does_not_compile_gives_no_wheel(tree):
    (tree / "engine/state/book.py").write_text("def broken(:\n")
    done = build_wheel()
    assert "engine/state/book.py:1" in done.stdout
    assert not list(tree.glob("dist/*.whl"))


def test_compose_publishes_its_open_venue_on_loopback_only():
    ports = re.findall(r'- "(.*):(?:9878|8080)"', (ROOT / "docker-compose.yml").read_text())
    assert [address.partition(":")[0] for address in ports] == ["127.0.0.1"] * 2
