# Each target makes its own virtual environment and installs the package there from this checkout.
PYTHON ?= python3
SOURCES := setup.py pyproject.toml $(shell find src/atiscore -type f -not -name '*.pyc' -not -name '*.so')
EXTRAS_demo :=
EXTRAS_test := [test,lint]
EXTRAS_bench := [test,bench]

.PHONY: demo test lint bench clean
.PRECIOUS: .venv-%/installed

demo: .venv-demo/installed
	.venv-demo/bin/atiscore demo

test: .venv-test/installed
	.venv-test/bin/pytest

lint: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/cython-lint src/atiscore/_kernels.pyx src/atiscore/_native/*.pxi
	.venv-test/bin/mypy

bench: .venv-bench/installed
	.venv-bench/bin/pytest benchmarks --write-results

.venv-%/installed: $(SOURCES)
	test -x .venv-$*/bin/pip || $(PYTHON) -m venv .venv-$*
	rm -rf build/lib.*/atiscore/*/
	.venv-$*/bin/pip install --quiet --disable-pip-version-check '.$(EXTRAS_$*)'
	touch $@

clean:
	rm -rf .venv-* build dist src/*.egg-info
