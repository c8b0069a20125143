"""Compile Devito's C code once per machine, and call it on NumPy arrays.

`Operator.apply` costs more than a whole coarse solve, and importing Devito more than a whole
stage, so a warm run does neither. A library appears in the cache by an atomic rename, so a kill
can neither hang nor spoil a later run. The lock only saves workers from all building the same one.
"""

import ctypes
import hashlib
import os
import pickle
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from numpy.typing import NDArray
from platformdirs import user_cache_path

from fwi.errors import InputError
from fwi.locks import locking
from fwi.wave.grid.stencil import KernelSpec

_FLAGS = ["-O3", "-std=gnu99", "-fopenmp-simd", "-ffp-contract=fast", "-fPIC", "-shared"]
# These are tried in turn, since not every compiler and processor knows the first.
_TUNINGS: tuple[list[str], ...] = (
    ["-march=native", "-mprefer-vector-width=512", "--param=vect-epilogues-nomask=0"],
    ["-march=native"],
    [],
)
_SOURCES = ("ccode.py", "equations/*.py", "kernel.py", "stencil.py")
_RIVAL_SECONDS = 60
"""A process that has been building a library for this long may have been suspended."""
_STEP_SECONDS = 600
"""A step of the build takes seconds. One that takes this long is stuck, as on a licence server."""
_READ_BY_DEVITO = re.compile(r"DEVITO_.*|CC|CXX|CFLAGS|LDFLAGS")


class Kernel:
    """A compiled time loop. A call releases the GIL."""

    def __init__(self, library: Path) -> None:
        self._library = ctypes.CDLL(str(library))
        self._library.array_names.restype = self._library.scalar_names.restype = ctypes.c_char_p
        self.array_names = self._library.array_names().decode().split()
        self.scalar_names = self._library.scalar_names().decode().split()

    def __call__(self, arrays: Mapping[str, NDArray], scalars: Mapping[str, int]) -> None:
        chosen = [arrays[name] for name in self.array_names]
        sizes = [n for array in chosen for n in (*array.shape, 0, 0)[:3]]
        self._library.run(
            (ctypes.c_void_p * len(chosen))(*[array.ctypes.data for array in chosen]),
            (ctypes.c_int * len(sizes))(*sizes),
            (ctypes.c_int * len(self.scalar_names))(*[scalars[name] for name in self.scalar_names]),
        )


@cache
def load_kernel(spec: KernelSpec) -> Kernel:
    """The kernel for `spec`, compiled now if the cache lacks it."""
    folder = Path(os.environ.get("FWI_CACHE") or user_cache_path("adavar-fwi")).absolute()
    library = folder / f"{spec.task}-{_fingerprint(spec)}.so"
    with suppress(OSError):
        return Kernel(library)
    compiler = _find_compiler()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locking(library.with_suffix(".lock"), _RIVAL_SECONDS):
            with suppress(OSError):
                return Kernel(library)
            _build(spec, compiler, library)
        return Kernel(library)
    except OSError as error:
        raise InputError(
            f"Cannot keep compiled kernels in {folder} ({error.strerror or error}). "
            "Set FWI_CACHE to a folder that you can write to and run programs from."
        ) from error


def _fingerprint(spec: KernelSpec) -> str:
    # Machines of a cluster may share the cache but not their instruction sets.
    cpuinfo = Path("/proc/cpuinfo")
    features = re.search(r"(flags|Features).*", cpuinfo.read_text()) if cpuinfo.exists() else None
    # Loading another module on a cluster changes what the same CC stands for.
    compiler = [(word, shutil.which(word)) for word in _chosen_compiler()]
    parts = [spec, version("devito"), platform.machine(), features and features[0], compiler]
    files = [file for pattern in _SOURCES for file in sorted(Path(__file__).parent.glob(pattern))]
    sources = [file.read_bytes() for file in files]
    return hashlib.sha256(repr(parts).encode() + b"".join(sources)).hexdigest()[:16]


def _chosen_compiler() -> list[str]:
    try:
        return shlex.split(os.environ.get("CC", ""))
    except ValueError as error:
        raise InputError(f"CC={os.environ['CC']} is not a command ({error}). Fix it.") from error


def _find_compiler() -> list[str]:
    commands = [chosen] if (chosen := _chosen_compiler()) else [["gcc"], ["cc"], ["clang"]]
    for command in commands:
        if shutil.which(command[0]):
            return command
    raise InputError(
        f"No C compiler was found (tried {', '.join(map(shlex.join, commands))}), and the wave "
        "solver needs one. Install it (Debian, Ubuntu: apt install build-essential; macOS: "
        "xcode-select --install) or set CC to its path."
    )


def _build(spec: KernelSpec, compiler: list[str], library: Path) -> None:
    with tempfile.TemporaryDirectory(dir=library.parent) as folder:
        code, built = Path(folder, "kernel.c"), Path(folder, "kernel.so")
        _generate(spec, code)
        for tuning in _TUNINGS:
            complaint = _attempt([*compiler, *_FLAGS, *tuning, str(code), "-o", str(built), "-lm"])
            if complaint is None:
                built.replace(library)
                return
    raise InputError(
        f"The C compiler {compiler[0]} could not build the wave solver. "
        f"Set CC to a working gcc or clang. It said:\n{complaint}"
    )


def _generate(spec: KernelSpec, code: Path) -> None:
    """Run Devito in its own process, as its settings are global and the user may use it too."""
    environment = {k: v for k, v in os.environ.items() if not _READ_BY_DEVITO.fullmatch(k)}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, [*sys.path, Path(__file__).parents[3]]))
    command = [sys.executable, "-P", "-m", "fwi.wave.grid.ccode", str(code)]
    if (complaint := _attempt(command, pickle.dumps(spec), environment)) is not None:
        raise InputError(
            "Devito could not write the wave solver's code. Check its installation with "
            f"`pip check`. It said:\n{complaint.splitlines()[-1]}"
        )


def _attempt(
    command: list[str], given: bytes = b"", environment: dict[str, str] | None = None
) -> str | None:
    """The end of what the command said if it failed, else None."""
    try:
        done = subprocess.run(
            command, input=given, env=environment, capture_output=True, timeout=_STEP_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{command[0]} did not build the wave solver in {_STEP_SECONDS} s. "
            "Check that it runs here, or set CC to another compiler."
        ) from None
    except OSError as error:
        return str(error)
    if done.returncode == 0:
        return None
    return done.stderr.decode(errors="replace").strip()[-1000:] or f"status {done.returncode}"
