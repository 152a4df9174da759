"""Who may import whom."""

import ast
import re
from collections import Counter

import pytest

import relframe as rf
from parts import ROOT

LAYERS = [
    {"support"},
    {"interfaces"},
    {"registry"},
    {"engine"},
    {"structures", "plans", "quantities"},
    {"methods"},
    {"_builtin"},
    {"analyses"},
    {"files"},
    {"reporting", "testing"},
    {"_api", "__init__"},
    {"cli", "__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
PLUGINS = sorted([*ROOT.glob("plugins/relframe_*"), *ROOT.glob("examples/*/src/relframe_*")])


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def core_faults(source, layer):
    # The interfaces are handed a Problem, which they name only in annotations.
    source = source.replace("TYPE_CHECKING:\n    from relframe import Problem", "0: 0")
    upward = (
        n
        for n in imports(source)
        if n.startswith("relframe.") and RANK[n.split(".")[1]] > RANK[layer]
    )
    return [*upward, *(plugin.name for plugin in PLUGINS if plugin.name in source)]


def plugin_faults(source, own):
    public = {"relframe", *(f"relframe.{name}" for name in rf.__all__)}
    faults = [
        n
        for n in imports(source)
        if n.startswith("relframe") and n not in public and n.split(".")[0] != own
    ]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            holder = ast.unparse(node.value)
            unlisted = holder in ("rf", "relframe") and node.attr not in rf.__all__
            # A named tuple's _replace is public, in spite of its name.
            private = re.fullmatch(r"_(?!replace$).*(?<!__)", node.attr)
            if unlisted or (private and holder != "self"):
                faults.append(node.attr)
    return faults


def test_the_core_imports_downward_and_names_no_plugin():
    for path in (ROOT / "relframe").rglob("*.py"):
        layer = path.relative_to(ROOT / "relframe").parts[0].removesuffix(".py")
        assert not core_faults(path.read_text(encoding="utf-8"), layer), path


@pytest.mark.parametrize("plugin", PLUGINS, ids=lambda path: path.name)
def test_plugins_use_only_public_names(plugin):
    assert (plugin / "py.typed").exists()
    for path in plugin.rglob("*.py"):
        assert not plugin_faults(path.read_text(encoding="utf-8"), plugin.name), path


def type_tests(source):
    """The built-in structures and plans that the source asks an object's class about."""
    kinds = (rf.Structure, rf.TestPlan)
    classes = {name: getattr(rf, name) for name in rf.__all__}
    built_in = {n for n, c in classes.items() if hasattr(c, "key") and issubclass(c, kinds)}
    tests = re.findall(r"(?:isinstance|issubclass)\(.*?\)|\bis (?:not )?\w+", source)
    return built_in & set(re.findall(r"\w+", " ".join(tests)))


def test_the_core_tests_for_no_built_in_class():
    for path in (ROOT / "relframe").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        assert all(f"class {name}(" in source for name in type_tests(source)), path


def test_these_checks_can_fail():
    assert type_tests("isinstance(block, Series | Parallel)") == {"Series", "Parallel"}
    assert core_faults("import relframe_classical", "cli")
    assert core_faults("from relframe.files.model.load import load", "engine")
    for line in (
        "from relframe.engine import x",
        "import relframe_classical",
        "rf.engine",
        "p._limits",
    ):
        assert plugin_faults(line, "relframe_mine")


def test_no_two_files_import_each_other_and_no_folder_is_a_heap():
    files = [*ROOT.glob("relframe/**/*.py"), *ROOT.glob("plugins/*/*.py")]
    names = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts).removeprefix("plugins."): p
        for p in files
    }
    uses = {
        (name, used)
        for name, path in names.items()
        for imported in imports(path.read_text(encoding="utf-8"))
        for used in names.keys() & {imported, imported.rpartition(".")[0]}
    }
    assert not {(first, second) for first, second in uses if (second, first) in uses}
    folders = Counter(path.parent for path in files if path.name != "__init__.py")
    assert max(folders.values()) <= 14, folders.most_common(1)
