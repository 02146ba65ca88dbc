"""The order of imports, as docs/architecture.md gives it."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import bridge

ROOT = Path(bridge.__file__).parent

# Each may import only those before it.
ORDER = """
    support protocols show box
    inputs.compiled inputs.network inputs.sources inputs.frames inputs.merge inputs.polls inputs
    render.compiled render.geometry render.colour render.encoders render outputs playback layers
    exchange diagnosis box.setup daemon control site web cli __main__
""".split()  # noqa: SIM905
WITHOUT_IO = ("protocols", "inputs.sources", "inputs.frames", "inputs.merge", "render")


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): ast.parse(path.read_text()) for path in ROOT.rglob("*.py")}


def is_in(module, package):
    return f"{module}.".startswith(f"bridge.{package}.")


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
        return ORDER.index(max((name for name in ORDER if is_in(module, name)), key=len))

    ours = [
        (name, other) for name, others in GRAPH.items() for other in others if other.startswith("bridge.")
    ]
    assert len(ours) > 100
    assert [(name, other) for name, other in ours if rank(other) > rank(name)] == []


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) >= set(GRAPH)


def test_the_steps_of_a_frame_touch_no_socket_thread_or_clock():
    banned = {"socket", "select", "threading", "asyncio", "time", "datetime"}
    pure = [name for name in GRAPH if any(is_in(name, package) for package in WITHOUT_IO)]
    assert len(pure) > 40
    assert {name: GRAPH[name] & banned for name in pure} == {name: set() for name in pure}
