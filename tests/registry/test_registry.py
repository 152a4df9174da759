import re
import subprocess
import sys
import textwrap

import attrs
import networkx as nx
import pytest

import relframe as rf
from parts import ROOT, TwoOfThree, trials
from relframe.registry import hooks

pytestmark = pytest.mark.usefixtures("fresh_registry")

METHOD = """
    import relframe as rf

    class Zero(rf.BoundMethod):
        key, guarantee = "{key}", "guaranteed"

        def lower(self, problem, confidence):
            return rf.Limit(0.0)

    @rf.hookimpl
    def {hook}():
        return [Zero]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, source):
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(source))
        info = tmp_path / f"{name}-2.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.0\n")
        (info / "entry_points.txt").write_text(f"[relframe]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


def test_broken_and_clashing_plugins_are_reported_and_stop_nothing(install):
    install("a_broken", "raise RuntimeError('boom')")
    install("b_misspelt", METHOD.format(key="other", hook="relframe_methods"))
    install("c_clashing", METHOD.format(key="box", hook="relframe_bound_methods"))
    install("d_exiting", "raise SystemExit(3)")
    install("e_good", METHOD.format(key="zero", hook="relframe_bound_methods"))
    with pytest.warns(rf.RelframeWarning) as caught:
        found = {plugin.name: plugin for plugin in rf.plugins()}
    assert len(caught) == 4
    assert "boom" in found["a_broken"].problems[0]
    assert "relframe_methods" in found["b_misspelt"].problems[0]
    assert "'box' is taken by 'core'" in found["c_clashing"].problems[0]
    assert (found["e_good"].version, found["e_good"].methods) == ("2.0", ("zero",))
    assert rf.bound(trials("a", 9), method="zero").lower == 0
    assert rf.bound(trials("a", 9), method="box").lower > 0


def test_a_script_can_register_a_class_and_run_its_cell_again(write):
    model = write(
        "model.toml",
        'components.u.reliability = 0.9\n[system]\nstructure = "two-of-three"\nof = "u"\nn = 3',
    )
    with pytest.raises(rf.RelframeError, match="no structure 'two-of-three'"):
        rf.load(model)
    rf.register(TwoOfThree)
    assert rf.reliability(rf.load(model).system) == pytest.approx(0.972)
    again = rf.register(attrs.frozen(type("TwoOfThree", (TwoOfThree,), {"key": "two-of-three"})))
    assert type(rf.load(model).system) is again


@pytest.mark.parametrize(
    ("cls", "message"),
    [
        (int, "not a subclass"),
        (type("Mine", (rf.Box,), {}), "has no name"),
        (type("Mine", (rf.Box,), {"key": "box"}), "taken by 'core'"),
        (type("Mine", (rf.BoundMethod,), {"key": "mine"}), "Define lower"),
        (type("Mine", (rf.Box,), {"key": "mine", "guarantee": "sure"}), "must set guarantee"),
    ],
)
def test_bad_registrations(cls, message):
    with pytest.raises(rf.RelframeError, match=message):
        rf.register(cls)


def test_a_plugin_imported_first_is_registered_whole():
    code = "import relframe_classical, relframe; print([p.methods for p in relframe.plugins()])"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "easterling" in done.stdout
    assert not done.stderr


def test_every_hook_is_documented():
    manual = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    names = [name for name in vars(hooks) if name.startswith("relframe_")]
    assert len(names) == 5
    assert all(name in manual for name in names)


@pytest.mark.parametrize(
    ("heading", "interface"),
    [
        ("Structures", rf.Structure),
        ("Composites", rf.Composite),
        ("Dynamic structures", rf.Dynamic),
        ("Test plans", rf.TestPlan),
        ("Outcomes", rf.Outcomes),
        ("Bound methods", rf.BoundMethod),
        ("Bound methods", rf.Limit),
        ("Bound methods", rf.Stage),
        ("Bound methods", rf.Problem(rf.Component("part", reliability=0.9))),
        ("Quantities", rf.Quantity),
        ("Model formats", rf.ModelFormat),
        ("Fields in files", rf.Column),
    ],
)
def test_every_member_of_an_interface_is_documented(heading, interface):
    manual = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    section = manual.split(f"# {heading}\n")[1].split("\n#")[0]
    members = {*dir(interface), *getattr(interface, "__annotations__", ())} - {"key"}
    if interface in (rf.Composite, rf.Dynamic):
        members -= set(dir(rf.Structure))
    public = {name for name in members if not name.startswith("_")}
    assert public
    assert public <= set(re.findall(r"`(\w+)[`(]", section))


def test_the_manual_shows_the_example_plugin_as_it_is():
    manual = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    shown = re.findall(r'^```python title="(.*?)"\n(.*?)^```', manual, re.MULTILINE | re.DOTALL)
    assert len(shown) == 5
    for path, code in shown:
        assert code == (ROOT / path).read_text(encoding="utf-8")
        assert code.count("\n") < 40


def test_a_plugin_made_from_a_graph_has_the_syntax_and_the_cut_sets_of_one(tmp_path):
    @rf.register
    @attrs.frozen(eq=False, repr=False, init=False)
    class Piping(rf.BlockGraph):
        key = "piping"

        def __init__(self, graph, source, sink, *, name=None, shared=False):
            plain = rf.BlockGraph(graph, source, sink, name=name, shared=shared)
            for field in attrs.fields(rf.BlockGraph):
                object.__setattr__(self, field.name, getattr(plain, field.name))

    graph = nx.DiGraph([("in", "left"), ("in", "right"), ("left", "out"), ("right", "out")])
    valve = rf.Component("valve", reliability=0.9)
    nx.set_node_attributes(graph, {"left": valve, "right": valve}, "block")
    rf.save(Piping(graph, "in", "out"), tmp_path / "model.toml")
    again = rf.load(tmp_path / "model.toml").system
    assert type(again) is Piping
    assert [set(cut) for cut in rf.cut_sets(again)] == [{"left", "right"}]


def test_a_script_can_add_a_model_format(write):
    @rf.register
    class PartsList(rf.ModelFormat):
        key = "parts-list"

        def recognises(self, path, content):
            return content.startswith(b"PARTS")

        def read(self, path, content, *, data, top):
            parts = rf.read_tests(data, content.decode().split()[1:])
            return rf.Model(rf.Series(parts.values()), name=top)

    data = write("tests.csv", "component,trials,failures\na,10,1\nb,10,2")
    model = rf.load(write("plant.txt", "PARTS a b"), data=data, top="mine")
    assert (model.name, rf.reliability(model.system)) == ("mine", pytest.approx(0.72))
    assert rf.plugins()[-1].model_formats == ("parts-list",)
    with pytest.raises(rf.RelframeError, match="not valid TOML"):
        rf.load(write("plant.toml", "PARTS a b"), data=data)


@pytest.mark.parametrize(
    ("key", "base"), [("tested", rf.Series), ("margin", rf.PassFail), ("life-records", rf.PassFail)]
)
def test_a_key_that_is_newer_than_a_plugin_gives_way_once(key, base, tmp_path):
    own, other = (attrs.frozen(type(name, (base,), {"key": key})) for name in ("Own", "Other"))
    rf.register(own)
    part = trials("a", 9)
    system = (
        own(part, n=2) if base is rf.Series else attrs.evolve(part, test=own(trials=9, failures=0))
    )
    rf.save(system, tmp_path / "model.toml")
    loaded = rf.load(tmp_path / "model.toml").system
    assert type(loaded if base is rf.Series else loaded.children[0].test) is own
    with pytest.raises(rf.RelframeError, match="is taken by"):
        rf.register(other)
