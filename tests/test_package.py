"""What a user, an editor and a type checker see of the package."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import yaml

import rsd_spark

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("package", [rsd_spark, rsd_spark.pipeline], ids=lambda package: package.__name__)
def test_dir_and_type_checkers_see_the_public_names(package):
    (typed,) = (node for node in ast.parse(Path(package.__file__).read_text()).body if type(node) is ast.If)
    homes = {alias.name: line.module for line in typed.body for alias in line.names}
    assert dir(package) == sorted(package.__all__) == sorted(homes)
    for name, home in homes.items():
        assert getattr(package, name) is getattr(import_module(home), name)


def test_importing_and_listing_load_nothing_heavy():
    program = "import sys, rsd_spark; dir(rsd_spark), dir(rsd_spark.pipeline); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "rsd_spark.pipeline" in loaded
    assert not {"numba", "numpy", "pandas", "pyarrow", "pyspark"} & set(loaded)


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == rsd_spark.__version__
