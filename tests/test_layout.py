import ast
from collections import Counter
from graphlib import TopologicalSorter

import grimp

from tests.docs.pages import ROOT

SOURCES = list(ROOT.glob("host/heatstep/**/*.py"))


def test_no_folder_holds_over_sixteen_modules():
    counts = Counter(path.parent for path in SOURCES)
    assert {folder.name: count for folder, count in counts.items() if count > 16} == {}


def test_no_two_public_classes_share_a_name():
    bodies = (ast.parse(path.read_text("utf-8")).body for path in SOURCES)
    names = Counter(each.name for body in bodies for each in body if isinstance(each, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("heatstep", cache_dir=None)
    # The top module only names the others, for type checkers.
    modules = graph.modules - {"heatstep"}
    imports = {each: graph.find_modules_directly_imported_by(each) for each in modules}
    assert set(TopologicalSorter(imports).static_order()) >= modules
