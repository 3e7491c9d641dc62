"""Builds the C core. Everything else about the package is in pyproject.toml.

Each cnncore/_native/NAME.pyx becomes an extension module from the C in src_c/NAME/ and the runtime.
Files named *.simd.c are compiled once for each instruction set.

CNNCORE_OPENMP=0 builds without threads. CNNCORE_CFLAGS adds flags for the hand-written C alone.
"""

import hashlib
import os
import shlex
import sys
import sysconfig
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

CORE = Path("src_c")
RUNTIME = CORE / "runtime"
OBJECTS = Path("build/core")  # outlives pip's temporary folders, so a rebuild takes seconds

# Contraction is off so that a kernel rounds the same in its vector body and its scalar tail.
C_FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
C_FLAGS += ["-g1"]  # line tables for profilers; full debug information slows the build by half
WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wstrict-prototypes", "-Wvla", "-Wno-psabi"]

# src_c/runtime/cpu.c tests for the same features.
AVX2 = ["-mavx2", "-mfma", "-mbmi", "-mbmi2"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl", "-mprefer-vector-width=512"]
LEVELS: dict[str, list[str]] = {"baseline": []}
if "x86_64" in os.environ.get("ARCHFLAGS", sysconfig.get_platform()):
    LEVELS |= {"avx2": AVX2, "avx512": AVX512}

OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildCore(build_ext):
    """Compiles the core's objects, in parallel and only when stale, before the bindings."""

    def build_extensions(self) -> None:
        compile_openmp, link_openmp = self.openmp_flags()
        extra = shlex.split(os.environ.get("CNNCORE_CFLAGS", ""))
        flags = [*C_FLAGS, *WARNINGS, *compile_openmp]
        folders = {RUNTIME, *map(family_folder, self.extensions)}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            builds = [
                (folder, pool.submit(self.compile_core, source, flags + level_flags + extra))
                for folder in sorted(folders)
                for source in sorted(folder.glob("*.c"))
                for level_flags in variants(source)
            ]
        for extension in self.extensions:
            needed = (RUNTIME, family_folder(extension))
            objects = [build.result() for folder, build in builds if folder in needed]
            extension.extra_objects = objects
            extension.depends = objects
            extension.extra_link_args = link_openmp
        self.parallel = os.cpu_count()
        super().build_extensions()

    def compile_core(self, source: Path, flags: list[str]) -> str:
        """Return the object file of `source`. Each command line has a folder of its own."""
        command = repr([self.compiler.compiler_so, flags]).encode()
        folder = str(OBJECTS / hashlib.sha256(command).hexdigest()[:8])
        (target,) = self.compiler.object_filenames([str(source)], output_dir=folder)
        inputs = [source, *source.parent.glob("*.h"), *RUNTIME.glob("*.h")]
        newest = max(path.stat().st_mtime for path in inputs)
        if self.force or not Path(target).exists() or Path(target).stat().st_mtime < newest:
            Path(target).parent.mkdir(parents=True, exist_ok=True)
            self.compiler.compile(
                [str(source)], folder, include_dirs=[str(CORE)], extra_postargs=flags
            )
        return str(target)

    def openmp_flags(self) -> tuple[list[str], list[str]]:
        """Return the flags to compile and to link with OpenMP, if a trial program builds."""
        if os.environ.get("CNNCORE_OPENMP") == "0":
            return [], []
        apple = sys.platform == "darwin"
        compile_flags = ["-Xpreprocessor", "-fopenmp"] if apple else ["-fopenmp"]
        link_flags = ["-lomp"] if apple else ["-fopenmp"]
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_shared_object(
                    objects, "probe.so", folder, extra_postargs=link_flags
                )
            except (CompileError, LinkError):
                warnings.warn("No OpenMP found: cnncore will run on one thread.", stacklevel=1)
                return [], []
        return compile_flags, link_flags


def family_folder(extension: Extension) -> Path:
    return Path(CORE, extension.name.rpartition(".")[2])


def variants(source: Path) -> list[list[str]]:
    """Return the extra flags of each compilation of `source`."""
    if not source.name.endswith(".simd.c"):
        return [[]]
    return [[f"-DCNN_LEVEL_NAME={name}", *flags] for name, flags in LEVELS.items()]


bindings = [
    Extension(
        f"cnncore._native.{source.stem}",
        [str(source)],
        include_dirs=[str(CORE), np.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=["-O1", "-g0"],  # no loops here, and a third of the build time
        libraries=["m"],
    )
    for source in sorted(Path("cnncore/_native").glob("*.pyx"))
]

setup(
    ext_modules=cythonize(bindings, build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": BuildCore},
)
