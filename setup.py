"""Builds the parse tables and the Cython modules. Without a C compiler Twiglab still installs, and loads slower."""

import runpy
from pathlib import Path

import lxml
from setuptools import Distribution, Extension, setup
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


class WithLabExtension(Distribution().get_command_class("install_data")):
    def run(self):
        super().run()
        install_extension = runpy.run_path("kernel/twiglab_kernel/extension.py")["install_extension"]
        self.outfiles += map(str, install_extension(Path(self.install_dir, "share/jupyter")))


setup(
    distclass=WithJupyterFiles,
    cmdclass={"build_py": WithParseTables, "install_data": WithLabExtension},
    ext_modules=[
        Extension(
            "twiglab.files.parsing._walker",
            ["lang/twiglab/files/parsing/_walker.pyx"],
            include_dirs=lxml.get_include(),
            optional=True,
        ),
        Extension("twiglab.columns._plain_numbers", ["lang/twiglab/columns/_plain_numbers.pyx"], optional=True),
        Extension("twiglab.files.streaming._skimming", ["lang/twiglab/files/streaming/_skimming.pyx"], optional=True),
        Extension("twiglab.nodes._indexing", ["lang/twiglab/nodes/_indexing.pyx"], optional=True),
        Extension("twiglab.nodes._reading", ["lang/twiglab/nodes/_reading.pyx"], optional=True),
        Extension("twiglab.nodes._writing", ["lang/twiglab/nodes/_writing.pyx"], optional=True),
    ],
)
