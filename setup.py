"""Compiles the kernel, once for any processor and once for AVX2. With no C compiler, the install skips it.

With MURIQUI_CHECKED_KERNEL set, it also compiles the checked build, which is for development.
"""

import os
import platform
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

sys.path.insert(0, str(Path(__file__).parent))

import kernel_build

# No fused multiply-add and no reordered sums, so that every build makes the same search.
_FLAGS = {
    "unix": ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"],
    "msvc": ["/O2", "/fp:precise"],
}
_BUILD_FLAGS = {("avx2", "unix"): ["-mavx2"], ("avx2", "msvc"): ["/arch:AVX2"], ("checked", "unix"): ["-O1"]}


def _translation(path: Path, module: str) -> subprocess.Popen[bytes]:
    """Start Cython in a process of its own, so that the builds are translated side by side."""
    directives = ",".join(f"{name}={value}" for name, value in kernel_build.DIRECTIVES.items())
    flags = ["--module-name", module, "-I", str(Path(__file__).parent), "-X", directives]
    return subprocess.Popen([sys.executable, "-m", "cython", *flags, str(path)])


class BuildKernel(build_ext):
    def _can_compile(self, folder: Path) -> bool:
        """Return whether a C compiler and Python's headers are there, without which translating is of no use."""
        probe = folder / "probe.c"
        probe.write_text("#include <Python.h>\n", encoding="utf-8")
        try:
            self.compiler.compile([str(probe)], output_dir=str(folder))
        except (CCompilerError, ExecError, PlatformError) as error:
            if not all(extension.optional for extension in self.extensions):
                raise
            self.warn(f"the kernel is not compiled: {error}")
            return False
        return True

    def build_extensions(self) -> None:
        style = "msvc" if self.compiler.compiler_type == "msvc" else "unix"
        folder = Path(self.build_temp)
        folder.mkdir(parents=True, exist_ok=True)
        if not self._can_compile(folder):
            self.extensions = []
            return
        translations = []
        for extension in self.extensions:
            build = extension.name.rpartition("._")[2]
            path = folder / f"_{build}.py"
            path.write_text(kernel_build.joined(is_checked=build == "checked"), encoding="utf-8")
            extension.sources = [str(path.with_suffix(".c"))]
            extension.extra_compile_args = _FLAGS[style] + _BUILD_FLAGS.get((build, style), [])
            translations.append(_translation(path, extension.name))
        if {translation.wait() for translation in translations} != {0}:
            raise RuntimeError("Cython could not translate the kernel")
        self.parallel = self.parallel or len(self.extensions)
        super().build_extensions()


is_x86 = platform.machine().lower() in ("x86_64", "amd64") and "arm64" not in os.environ.get("ARCHFLAGS", "")
setup(
    ext_modules=[
        Extension(f"{kernel_build.PACKAGE}._{name}", [], optional="MURIQUI_REQUIRE_KERNEL" not in os.environ)
        for name in ["plain", *["avx2"] * is_x86, *["checked"] * ("MURIQUI_CHECKED_KERNEL" in os.environ)]
    ],
    cmdclass={"build_ext": BuildKernel},
)
