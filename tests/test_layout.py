"""The rules of the layout that import-linter cannot state."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import depx

MODULES = sorted(Path(depx.__file__).parent.rglob("*.py"))


def repeated(names):
    return {name for name, count in Counter(names).items() if count > 1}


def test_no_modules_import_each_other_even_late_or_for_types():
    graph = grimp.build_graph("depx", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(MODULES)


def test_a_name_means_one_thing():
    nodes = (node for path in MODULES for node in ast.parse(path.read_bytes()).body)
    classes = [node.name for node in nodes if isinstance(node, ast.ClassDef)]
    assert not repeated(name for name in classes if not name.startswith("_"))
