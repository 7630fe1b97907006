"""Executes the notebooks at a small size, and fails at the first error."""

import os
from pathlib import Path

import nbclient
import nbformat

os.environ["JAXTEO_SMALL"] = "1"
for path in sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb")):
    nbclient.execute(nbformat.read(path, as_version=4), cwd=path.parent, timeout=600)
    print(f"{path.name}: ok")
