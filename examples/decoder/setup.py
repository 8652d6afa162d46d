"""With atiscore and setuptools installed: pip install --no-build-isolation ."""

from setuptools import Extension, setup

import atiscore

setup(name="greedy", ext_modules=[Extension("greedy", ["greedy.c"], include_dirs=[atiscore.get_include()])])
