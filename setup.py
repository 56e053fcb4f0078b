"""Compiles the hot modules when a wheel is built. The rest of the build is in pyproject.toml.

An editable install stays plain Python, and so does a wheel where no C compiler works. Any other
failure to compile stops the build. CLOSINGCROSS_BUILD=plain or =compiled insists on one kind.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Distribution, Extension, setup
from setuptools.errors import BaseError, CCompilerError

# One mypyc group, so that calls between these modules are native.
MYPYC = {
    "engine": "*",
    "protocol": "event_log generated throttle venue",
    "protocol/fix": "*",
    "protocol/inputs": "lobster recording row",
    "protocol/itch": "*",
    "protocol/journal": "*",
    "protocol/ouch": "*",
    "protocol/soup": "*",
    "gateway": "background clock connection histogram journal_file recovery sequencer",
    "gateway/dashboard": "history watcher",
    "closingcross/replay": "player",
    "closingcross/report": "recorder",
}
NOT_MYPYC = {
    "engine/rules.py",  # pydantic reads its annotations
    *(f"protocol/fix/{name}.py" for name in ("dialect", "dictionary", "plain_wire", "wire")),
}
CYTHON = "protocol/fix/_wire.pyx"


def hot_modules() -> list[str]:
    """A module that is named but missing fails the build."""
    found: set[str] = set()
    for folder, names in MYPYC.items():
        every = [path.stem for path in Path(folder).glob("[!_]*.py")]
        found |= {f"{folder}/{name}.py" for name in (every if names == "*" else names.split())}
    return sorted(found - NOT_MYPYC)


def compiles(scratch: str, flags: list[str]) -> bool:
    """Whether an empty extension module can be built with these flags."""
    source = Path(scratch, "probe.c")
    source.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n")
    probe = Extension("probe", [str(source)], extra_compile_args=flags, extra_link_args=flags)
    command = Distribution({"ext_modules": [probe]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = os.path.join(scratch, "probe")
    command.force = True
    command.ensure_finalized()
    try:
        command.run()
    except (BaseError, CCompilerError, OSError):
        return False
    return True


def announce(text: str) -> None:
    """pip hides what a successful build prints, so tell the terminal too."""
    print(text, file=sys.stderr)
    with suppress(OSError), open("/dev/tty", "w") as terminal:
        print(f"\n{text}", file=terminal)


def should_compile(scratch: str) -> bool:
    wanted = os.environ.get("CLOSINGCROSS_BUILD", "")
    if wanted not in ("", "plain", "compiled"):
        sys.exit(f"CLOSINGCROSS_BUILD is {wanted!r}, and must be plain or compiled")
    if "bdist_wheel" not in sys.argv or wanted == "plain":
        return False
    if compiles(scratch, []):
        return True
    cause = "no working C compiler, or no Python headers"
    if wanted == "compiled":
        sys.exit(f"closingcross cannot be compiled: {cause}")
    announce(f"closingcross: {cause}. Installing as plain Python, which does the same, but slower.")
    return False


def extensions(scratch: str) -> list[Extension]:
    from Cython.Build import cythonize
    from mypyc.build import mypycify

    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    built: list[Extension] = mypycify(
        [*options, f"--cache-dir={scratch}/mypy", *hot_modules()],
        opt_level=os.environ.get("MYPYC_OPT_LEVEL", "2"),
        debug_level="0",
        group_name="closingcross",
        target_dir=f"{scratch}/mypyc",
    )
    if os.name == "posix":
        # Warnings about generated C help nobody, and gcc's search for one of them takes minutes.
        flags = ["-w", "-Wno-misleading-indentation"]
        # The group is one large C file. This spreads its optimization over the cores.
        flags += ["-flto=auto"] if compiles(scratch, ["-flto=auto"]) else []
        flags += ["-fno-plt"] if sys.platform == "linux" else []  # quicker calls into Python
        group = built[0]
        group.extra_compile_args = group.extra_link_args = [*group.extra_compile_args, *flags]
    return [*built, *cythonize(CYTHON, build_dir=f"{scratch}/cython")]


# Building in a new folder each time keeps files of an earlier build out of the wheel.
with TemporaryDirectory() as folder:
    setup(
        ext_modules=extensions(folder) if should_compile(folder) else [],
        options={"build": {"build_base": folder}, "build_ext": {"parallel": os.cpu_count()}},
    )
