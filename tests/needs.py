"""What a test needs from outside. Without it the test is skipped, or fails if ATISCORE_REQUIRE=1, as in CI."""

import importlib
import importlib.metadata
import os
import shutil
from pathlib import Path

import numpy as np
import pytest


def missing(reason, required=True):
    __tracebackhide__ = True
    if required and os.environ.get("ATISCORE_REQUIRE") == "1":
        pytest.fail(f"{reason} (ATISCORE_REQUIRE=1 forbids skipping)", pytrace=False)
    pytest.skip(reason)


def corpora():
    if not os.environ.get("ATISCORE_DATA"):
        missing("set ATISCORE_DATA to the folder of real corpora")
    folder = Path(os.environ["ATISCORE_DATA"]).resolve()
    if not folder.is_dir():
        pytest.fail(f"ATISCORE_DATA is {folder}, which is not a folder", pytrace=False)
    return folder


def need(module, package=None):
    """Import a peer's module."""
    __tracebackhide__ = True
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        if module == "pyctcdecode" and not np.__version__.startswith("1."):
            missing("pyctcdecode needs NumPy 1.26: run `make test-numpy1`", required=False)
        if module in ("transformers", "soundfile", "soxr") and not np.__version__.startswith("1."):
            missing("the extra torch is tested by `make torch test-numpy1`", required=False)
        missing(f"{package or module} is not installed")


def need_program(name):
    __tracebackhide__ = True
    if not shutil.which(name):
        missing(f"the {name} program is not installed")


def installed_file(package, name):
    """A file of a package that is installed only for its weights."""
    __tracebackhide__ = True
    try:
        return Path(next(file for file in importlib.metadata.files(package) if file.name == name).locate())
    except importlib.metadata.PackageNotFoundError:
        missing(f"{package} is not installed: run `make peers`")


def minilm(folder):
    """Make `folder` that of the encoder all-MiniLM-L6-v2, in 8 bits, from the Hugging Face Hub."""
    __tracebackhide__ = True
    hub = need("huggingface_hub")
    for name, source in (("model.onnx", "onnx/model_quantized.onnx"), ("tokenizer.json", "tokenizer.json")):
        try:
            (folder / name).symlink_to(hub.hf_hub_download("Xenova/all-MiniLM-L6-v2", source))
        except OSError as error:
            missing(f"all-MiniLM-L6-v2 cannot be downloaded: {error}")
    return folder
