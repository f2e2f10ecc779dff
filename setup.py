"""Builds the compiled tree walker. Without a C compiler Twiglab installs all the same, and loads slower."""

import lxml
from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "twiglab.store._walker", ["lang/twiglab/store/_walker.pyx"], include_dirs=lxml.get_include(), optional=True
        )
    ]
)
