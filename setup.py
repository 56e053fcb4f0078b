"""Compiles the hot modules when a wheel is built. The rest of the build is in pyproject.toml.

An editable install stays plain Python, and so does a wheel where no C compiler works. Any other
failure to compile stops the build. CLOSINGCROSS_BUILD=plain or =compiled insists on one kind.
"""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Distribution, Extension, setup
from setuptools.errors import BaseError, CCompilerError

# Every module in these folders is compiled, as one mypyc group so that calls between them are
# native. A module anywhere overrides its folder with a line such as "# build: plain, as ...".
HOT_FOLDERS = ("engine", "protocol", "gateway/journal", "closingcross/sources/recorded")
PACKAGES = ("engine", "protocol", "gateway", "closingcross")
_MARK = re.compile(r"^# build: (plain|compiled)\b", re.MULTILINE)

_MULTIPLY = """
static inline CPyTagged multiply(CPyTagged left, CPyTagged right) {
    Py_ssize_t product;
    if (CPyTagged_CheckShort(left) && CPyTagged_CheckShort(right)
        && !__builtin_mul_overflow((Py_ssize_t)left, CPyTagged_ShortAsSsize_t(right), &product))
        return (CPyTagged)product;
    return CPyTagged_Multiply_(left, right);
}
"""


def is_hot(path: Path) -> bool:
    mark = _MARK.search(path.read_text(encoding="utf-8"))
    return mark[1] == "compiled" if mark else any(map(path.is_relative_to, HOT_FOLDERS))


def sources(pattern: str) -> list[Path]:
    return sorted(path for package in PACKAGES for path in Path(package).rglob(pattern))


def hot_modules() -> list[str]:
    return [path.as_posix() for path in sources("[!_]*.py") if is_hot(path)]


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


def multiply_natively(source: Path) -> None:
    """mypyc hands a product to Python if a factor is negative or over 2**30, as times are. That is
    slow, and a Ctrl-C that lands in it aborts the process as if memory had run out."""
    head, include, body = source.read_text(encoding="utf-8").partition(
        '#include "__native_internal'
    )
    body = body.replace("CPyTagged_Multiply(", "multiply(")
    source.write_text(head + _MULTIPLY + include + body, encoding="utf-8")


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
    scanners = cythonize([str(path) for path in sources("*.pyx")], build_dir=f"{scratch}/cython")
    if os.name == "posix":
        # Warnings about generated C help nobody, and gcc's search for one of them takes minutes.
        flags = ["-w", "-Wno-misleading-indentation", "-g0"]
        if sys.platform == "linux":  # quicker calls, into Python and within a module
            flags += ["-fno-plt", "-fvisibility=hidden", "-fno-semantic-interposition"]
        for scanner in scanners:
            scanner.extra_compile_args = [*flags, "-O3"]
        # The group is one large C file. This spreads its optimization over the cores.
        flags += ["-flto=auto"] if compiles(scratch, ["-flto=auto"]) else []
        group = built[0]
        multiply_natively(Path(group.sources[0]))
        group.extra_compile_args = group.extra_link_args = [*group.extra_compile_args, *flags]
    return [*built, *scanners]


# Building in a new folder each time keeps files of an earlier build out of the wheel.
with TemporaryDirectory() as folder:
    setup(
        ext_modules=extensions(folder) if should_compile(folder) else [],
        options={"build": {"build_base": folder}, "build_ext": {"parallel": os.cpu_count()}},
    )
