"""Compiles the kernel, once for any processor and once for AVX2. With no C compiler, the install skips it."""

import os
import platform
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))

import kernel_build

# No fused multiply-add and no reordered sums, so that every build makes the same search.
_FLAGS = {
    "unix": ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"],
    "msvc": ["/O2", "/fp:precise"],
}
_AVX2 = {"unix": ["-mavx2"], "msvc": ["/arch:AVX2"]}


class BuildKernel(build_ext):
    def build_extensions(self) -> None:
        from Cython.Build import cythonize

        style = "msvc" if self.compiler.compiler_type == "msvc" else "unix"
        source = kernel_build.joined()
        for extension in self.extensions:
            path = Path(self.build_temp, extension.name.rpartition(".")[2] + ".py")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source, encoding="utf-8")
            (translated,) = cythonize(
                [Extension(extension.name, [str(path)])],
                compiler_directives=kernel_build.DIRECTIVES,
                include_path=[str(Path(__file__).parent)],
                force=True,
                quiet=True,
            )
            extension.sources = translated.sources
            extension.extra_compile_args = _FLAGS[style] + (_AVX2[style] if extension.name.endswith("avx2") else [])
        self.parallel = self.parallel or len(self.extensions)
        super().build_extensions()


is_x86 = platform.machine().lower() in ("x86_64", "amd64") and "arm64" not in os.environ.get("ARCHFLAGS", "")
setup(
    ext_modules=[
        Extension(f"{kernel_build.PACKAGE}._{name}", [], optional="MURIQUI_REQUIRE_KERNEL" not in os.environ)
        for name in ["plain", *["avx2"] * is_x86]
    ],
    cmdclass={"build_ext": BuildKernel},
)
