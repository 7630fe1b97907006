"""The package as a whole."""

import graphlib
import pydoc

import pytest

import jaxteo


@pytest.mark.slow
def test_importing_changes_no_setting_and_starts_nothing(python):
    code = """
import sys, jax
before = dict(jax.config.values)
import jaxteo
assert before.items() <= jax.config.values.items() and "matplotlib" not in sys.modules
jax.config.update("jax_num_cpu_devices", -1)
assert jaxteo.use_all_cores() == jax.device_count()
"""
    done = python("-c", code)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["ITEO", "TEO", "Guided", "Surrogate", "WEO", "Evosax", "Problem", "minimize"])
def test_help_shows_no_expanded_union_of_array_types(name):
    assert "numpy.number" not in pydoc.render_doc(getattr(jaxteo, name))


def test_no_files_import_each_other_in_a_circle():
    """Imports within functions, and those for type hints alone, count too."""
    graph = pytest.importorskip("grimp").build_graph("jaxteo", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "jaxteo.problem.protocol" in imports["jaxteo.problem.problem"]
    graphlib.TopologicalSorter(imports).prepare()  # raises CycleError, which names the files
