"""In new environments outside the checkout."""

import os
import shutil
import subprocess
import venv
from pathlib import Path

import pytest
from conftest import EXAMPLES, ROOT, examples_of


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_readme_example_runs(source, tmp_path):
    [wheel] = Path(os.environ["XSDJIT_WHEELS"]).glob("xsdjit-*-abi3-*.whl")
    venv.create(tmp_path / "venv", with_pip=True)
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    package = wheel if source == "wheel" else f"git+{ROOT.as_uri()}#subdirectory=embed/python"
    for program, *arguments in [
        ["pip", "install", "--quiet", package],
        ["python", "-c", examples_of("README.md")],
        ["xsdjit", "validate", "--schema", "examples/order.xsd", "examples/order.xml"],
    ]:
        assert subprocess.call([tmp_path / "venv/bin" / program, *arguments], cwd=tmp_path) == 0
