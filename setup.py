"""Builds the compiled tree walker. Without a C compiler Twiglab installs all the same, and loads slower."""

import lxml
from setuptools import Distribution, Extension, setup


class WithJupyterFiles(Distribution):
    def has_data(self):
        """An editable install asks under this name, and would otherwise leave out the kernelspec."""
        return self.has_data_files()


setup(
    distclass=WithJupyterFiles,
    ext_modules=[
        Extension(
            "twiglab.store._walker", ["lang/twiglab/store/_walker.pyx"], include_dirs=lxml.get_include(), optional=True
        )
    ],
)
