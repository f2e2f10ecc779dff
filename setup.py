"""Builds the parse tables and the Cython modules. Without a C compiler Twiglab still installs, and loads slower.

With TWIGLAB_REQUIRE_NATIVE=1, as for a release, a module that does not compile fails the build.
"""

import compileall
import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

PACKAGE = Path("lang/twiglab")


class WithJupyterFiles(Distribution):
    def has_data(self):
        """An editable install asks under this name, and would otherwise leave out the kernelspec."""
        return self.has_data_files()


class WithParseTables(build_py):
    def run(self):
        super().run()
        write_tables = runpy.run_path(str(PACKAGE / "languages/syntax/tables.py"))["write_tables"]
        write_tables(PACKAGE, PACKAGE if self.editable_mode else Path(self.build_lib, "twiglab"))
        if self.editable_mode:  # pip does this only for a wheel, and the first query would take a second longer
            for folder in ("lang", "magics", "kernel"):
                compileall.compile_dir(folder, quiet=1)


class InParallel(build_ext):
    def build_extensions(self):
        for module in self.extensions:  # Cython is not safe on threads, so only the C compiler gets them
            module.sources = cythonize(module, force=self.force, quiet=True)[0].sources
        self.parallel = self.parallel or True
        super().build_extensions()


class WithLabExtension(Distribution().get_command_class("install_data")):
    def run(self):
        super().run()
        install_extension = runpy.run_path("kernel/twiglab_kernel/extension.py")["install_extension"]
        self.outfiles += map(str, install_extension(Path(self.install_dir, "share/jupyter")))


def extension(module):
    """A Cython module, with the C in the folder `native` beside it."""
    return Extension(
        ".".join(module.relative_to(PACKAGE.parent).with_suffix("").parts),
        [path.as_posix() for path in [module, *sorted(module.parent.glob("native/*.c"))]],
        depends=[path.as_posix() for path in sorted(module.parent.glob("native/*.h"))],
        optional=os.environ.get("TWIGLAB_REQUIRE_NATIVE") != "1",
    )


setup(
    distclass=WithJupyterFiles,
    cmdclass={"build_ext": InParallel, "build_py": WithParseTables, "install_data": WithLabExtension},
    ext_modules=[extension(module) for module in sorted(PACKAGE.rglob("_*.pyx"))],
)
