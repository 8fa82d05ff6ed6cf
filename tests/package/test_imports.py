"""import-linter keeps the packages in layers. Within them, no files import each other."""

import graphlib

import grimp


def test_there_is_no_circle_of_imports_among_files():
    packages = "raoblack", "raoblack_estimators"
    graph = grimp.build_graph(*packages, exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # A circle raises.
    assert order.index("raoblack.data.captures") < order.index("raoblack.data.counts")
