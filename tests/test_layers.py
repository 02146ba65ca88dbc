"""The order of imports, as docs/architecture.md gives it."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import bridge

ROOT = Path(bridge.__file__).parent

# Each may import only those before it.
ORDER = """
    errors text rate files transaction libc scheduling log threads protocols show
    network boot system unit sources frames merge patch colour encoders outputs
    playback exchange remote diagnosis setup daemon control web site cli __main__
""".split()  # noqa: SIM905
WITHOUT_IO = ("protocols", "sources", "frames", "merge", "patch", "colour", "encoders")


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): ast.parse(path.read_text()) for path in ROOT.rglob("*.py")}


def imports(tree):
    """All of them: inside functions too, and those that are only for types."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                yield (
                    f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in MODULES else node.module
                )


GRAPH = {name: set(imports(tree)) for name, tree in MODULES.items() if name != "bridge"}


def test_no_package_imports_a_later_one():
    def rank(module):
        return ORDER.index(module.split(".")[1])

    ours = [
        (name, other) for name, others in GRAPH.items() for other in others if other.startswith("bridge.")
    ]
    assert len(ours) > 100
    assert [(name, other) for name, other in ours if rank(other) > rank(name)] == []


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) >= set(GRAPH)


def test_the_stages_touch_no_socket_thread_or_clock():
    banned = {"socket", "select", "threading", "asyncio", "time", "datetime"}
    assert {name: others & banned for name, others in GRAPH.items() if name.split(".")[1] in WITHOUT_IO} == {
        name: set() for name in GRAPH if name.split(".")[1] in WITHOUT_IO
    }
