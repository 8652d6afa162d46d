"""Build examples/decoder against the atiscore that Python imports."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path


def build_greedy(folder):
    shutil.copytree(Path(__file__).parents[1] / "examples" / "decoder", folder, dirs_exist_ok=True)
    subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "-f", "-b", "built"], cwd=folder, check=True)
    spec = importlib.util.spec_from_file_location("greedy", next((folder / "built").glob("greedy.*")))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
