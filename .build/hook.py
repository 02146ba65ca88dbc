"""Whenever the package is built or installed: writes its release number, and compiles each .pyx file."""

import tempfile
from pathlib import Path

from Cython.Build import cythonize
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.command.bdist_wheel import get_platform

# The stable ABI of Python 3.11, so that one build also runs on every later Python.
MACROS = [("Py_LIMITED_API", "0x030B0000"), ("_GNU_SOURCE", "1")]
STAMP = "bridge/release.txt"


class Hook(BuildHookInterface):
    def initialize(self, version, build_data):
        self._scratch = tempfile.TemporaryDirectory()
        self._stamp(version == "editable", build_data)
        if self.target_name == "wheel":
            self._compile(build_data)

    def finalize(self, version, build_data, artifact_path):
        self._scratch.cleanup()

    def _stamp(self, is_editable, build_data):
        """Building a wheel must not change the number of the checkout's own install."""
        path = Path(STAMP) if is_editable else Path(self._scratch.name, "release.txt")
        path.write_text(f"{self.metadata.version}\n")
        if not is_editable:
            build_data["force_include"][str(path)] = STAMP

    def _compile(self, build_data):
        extensions = [
            Extension(
                ".".join(source.with_suffix("").parts),
                [str(source)],
                define_macros=MACROS,
                extra_compile_args=["-O3", "-g0"],
                py_limited_api=True,
            )
            for source in sorted(Path("bridge").rglob("*.pyx"))
        ]
        scratch = self._scratch.name
        distribution = Distribution({"ext_modules": cythonize(extensions, build_dir=scratch, quiet=True)})
        command = distribution.get_command_obj("build_ext")
        command.inplace, command.build_lib, command.build_temp = True, scratch, scratch
        distribution.run_command("build_ext")
        platform = get_platform(None).replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")
        build_data["artifacts"].append("*.abi3.so")
