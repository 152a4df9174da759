"""Drawings, in the forms that draw.io, yEd and NetworkX write."""

import base64
import itertools
import math
import random
import zlib
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

import networkx as nx
import pytest

import relframe as rf
from relframe.testing import check_model_format
from relframe_drawings._formats import DrawIo, GraphMl

WORKS = {"pump": 0.9, "valve": 0.8, "tie": 0.7, "feed pump": 0.6}
SERIES = 0.9 * 0.8


def box(key, label=None, style="html=1;", at=(0, 0, 80, 40), parent="1", more=""):
    place = 'x="{}" y="{}" width="{}" height="{}"'.format(*at)
    return (
        f'<mxCell id="{key}" value={quoteattr(key if label is None else label)} style="{style}" '
        f'vertex="1" parent="{parent}" {more}><mxGeometry {place} as="geometry"/></mxCell>'
    )


def line(source, target, style="", label="", parent="1"):
    ends = "".join(f' {k}="{v}"' for k, v in (("source", source), ("target", target)) if v)
    return (
        f'<mxCell id="{source}-{target}" value="{label}" style="{style}" edge="1" '
        f'parent="{parent}"{ends}><mxGeometry relative="1" as="geometry"><Array as="points">'
        '<mxPoint x="5" y="5"/></Array></mxGeometry></mxCell>'
    )


def chain(*keys):
    return "".join(line(*pair) for pair in itertools.pairwise(keys))


def model(*cells):
    start = '<mxCell id="0"/><mxCell id="1" parent="0"/>' + box("in") + box("out")
    return f"<mxGraphModel><root>{start}{''.join(cells)}</root></mxGraphModel>"


def packed(text):
    return base64.b64encode(zlib.compress(quote(text).encode(), wbits=-15)).decode()


def mxfile(**pages):
    inside = "".join(f'<diagram name="{name}">{text}</diagram>' for name, text in pages.items())
    return f'<mxfile host="test">{inside}</mxfile>'


PAIR = box("pump") + box("valve")
LINE = PAIR + chain("in", "pump", "valve", "out")


def graphml(graph):
    return "\n".join(nx.generate_graphml(graph))


def yed_node(key, label=None, size=30, border="", kind="ShapeNode"):
    label = escape(key if label is None else label)
    return (
        f'<node id="{key}"><data key="d5"/><data key="d6"><y:{kind}><y:Geometry height="{size}" '
        f'width="{size}" x="0" y="0"/><y:Fill {border}/><y:BorderStyle {border}/><y:NodeLabel>'
        f"{label}<y:LabelModel><y:SmartNodeLabelModel/></y:LabelModel></y:NodeLabel></y:{kind}>"
        "</data></node>"
    )


def yed_edge(source, target, arrows=("none", "standard"), label=""):
    return (
        f'<edge source="{source}" target="{target}"><data key="d9"><y:PolyLineEdge><y:Arrows '
        f'source="{arrows[0]}" target="{arrows[1]}"/><y:EdgeLabel>{label}</y:EdgeLabel>'
        "</y:PolyLineEdge></data></edge>"
    )


def yed(*elements):
    return (
        '<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns" '
        'xmlns:y="http://www.yworks.com/xml/graphml"><!--Created by yEd-->'
        '<key attr.name="description" for="node" id="d5"/><key for="node" id="d6" '
        'yfiles.type="nodegraphics"/><key for="edge" id="d9" yfiles.type="edgegraphics"/>'
        f'<graph edgedefault="directed" id="G">{yed_node("in")}{yed_node("out")}'
        f"{''.join(elements)}</graph></graphml>"
    )


@pytest.fixture
def value(write):
    def value(text, parts=("pump", "valve"), **options):
        rows = "".join(f"{name},10,{round(10 - 10 * WORKS[name])}\n" for name in parts)
        data = write("parts.csv", f"component,trials,failures\n{rows}")
        return rf.reliability(rf.load(write("drawn.xml", text), data=data, **options).system)

    return value


@pytest.fixture
def refusal(value):
    def refusal(*arguments, kind=rf.RelframeError, **options):
        with pytest.raises(kind, match=r"drawn\.xml: ") as caught:
            value(*arguments, **options)
        return str(caught.value)

    return refusal


def enumerated(labels, arcs):
    """The chance of a path, summed over every state of the boxes."""
    total = 0.0
    for state in itertools.product([True, False], repeat=len(labels)):
        up = {"in", "out", *itertools.compress(labels, state)}
        reached = ["in"]
        for node in reached:
            reached += {b for a, b in arcs if a == node and b in up} - {*reached}
        chances = (WORKS[part] if key in up else 1 - WORKS[part] for key, part in labels.items())
        total += math.prod(chances) * ("out" in reached)
    return total


@pytest.mark.filterwarnings("ignore:.*their failure has no effect")
@pytest.mark.parametrize("seed", range(12))
def test_random_drawings_agree_with_enumeration_in_every_format(value, seed):
    rng = random.Random(seed)
    labels = {f"n{i}": rng.choice(["pump", "valve", "tie"]) for i in range(6)}
    routes = [["in", *rng.sample([*labels], rng.randint(2, 4)), "out"] for _ in range(3)]
    labels = {key: part for key, part in labels.items() if any(key in route for route in routes)}
    pairs = sorted({pair for route in routes for pair in itertools.pairwise(route)})
    kinds = {pair: rng.choice(["arrow", "arrow", "back", "plain", "both"]) for pair in pairs}
    arcs = pairs + [pair[::-1] for pair in pairs if kinds[pair] in ("plain", "both")]
    styles = {"arrow": "", "plain": "endArrow=none;", "both": "startArrow=blockThin;"}
    arrows = {"arrow": ("none", "delta"), "plain": ("none", "none"), "both": ("standard",) * 2}
    cells = [box(*each) for each in labels.items()]
    elements = [yed_node(*each) for each in labels.items()]
    for (a, b), kind in kinds.items():
        if kind == "back":  # drawn from its head to its tail
            cells.append(line(b, a, "startArrow=open;endArrow=none;").replace('id="', 'id="r'))
            elements.append(yed_edge(b, a, ("standard", "none")))
        else:
            cells.append(line(a, b, styles[kind]))
            elements.append(yed_edge(a, b, arrows[kind]))
    graph = nx.DiGraph(arcs)
    nx.set_node_attributes(graph, labels, "label")
    texts = model(*cells), mxfile(one=packed(model(*cells))), yed(*elements), graphml(graph)
    for text in texts:
        assert value(text, {*labels.values()}) == pytest.approx(enumerated(labels, arcs))


@pytest.mark.parametrize(
    ("label", "part"),
    [
        ('<div><font style="font-size: 9px"><b>pu</b>mp</font>&nbsp;<br></div>', "pump"),
        ("feed<br/>pump", "feed pump"),
        ("<p>feed</p><p>pump</p>", "feed pump"),
        (" feed  pump\u200b\n", "feed pump"),
        ("pu<br>mp", "pump"),
    ],
)
def test_markup_and_line_breaks_do_not_count(value, label, part):
    drawn = model(box("a", label), chain("in", "a", "out"))
    elements = yed_node("a", f"<html>{label}"), yed_edge("in", "a"), yed_edge("a", "out")
    for text in (drawn, yed(*elements)):
        assert value(text, [part]) == pytest.approx(WORKS[part])


def test_titles_groups_frames_layers_and_wrappers(value):
    inner = box("", "", parent="lane").replace('id="" value=""', "")
    cells = [
        box("title", "Feed line", "text;html=1;"),
        box("note", "Checked in May", "shape=note;"),
        box("frame", "Skid 4", at=(-50, -50, 900, 900)),
        '<mxCell id="layer" value="Parts" parent="0"/>',
        box("group", "", "group", parent="layer"),
        box("lane", "pump", "swimlane;", parent="group"),
        f'<UserObject id="a" label="pump" link="sheet.pdf">{inner}</UserObject>',
        f'<object id="b" label="%kind%" kind="valve" placeholders="1">{inner}</object>',
        box("dot", "", "shape=waypoint;", at=(0, 0, 40, 40)),
        box("spot", "", "ellipse;", at=(0, 0, 8, 8)),
        chain("in", "dot", "a", "spot", "b", "out"),
    ]
    assert value(model(*cells)) == pytest.approx(SERIES)


def test_what_is_hidden_is_left_out_and_named(value):
    draft = '<mxCell id="draft" parent="0" visible="0"/>' + box("spare", "pump", parent="draft")
    with pytest.warns(rf.RelframeWarning, match="hidden is left out: 'pump', a line"):
        assert value(model(LINE, draft, chain("in", "spare", "valve"))) == pytest.approx(SERIES)


def test_a_lines_label_may_name_a_part(value, refusal):
    start = box("pump") + line("in", "pump")
    on_it = box("text", "valve", "edgeLabel;html=1;", parent="pump-out")
    for end in (line("pump", "out", label="valve"), line("pump", "out") + on_it):
        assert value(model(start, end)) == pytest.approx(SERIES)
    with pytest.warns(rf.RelframeWarning, match="name no part.*'24 V'"):
        assert value(model(start, line("pump", "out", label="24 V")), ["pump"]) == 0.9
    misspelt = model(PAIR, chain("in", "pump", "valve"), line("valve", "out", label="Valves"))
    assert "Did you mean 'valve'?" in refusal(misspelt)


def test_lines_that_end_on_lines(value, refusal):
    spare = box("spare", "pump") + chain("in-pump", "spare", "pump-valve")
    assert value(model(LINE, spare)) == pytest.approx(0.99 * 0.8)
    # One spare feeds the line and another draws on it, in an order that the file does not give.
    second = box("other", "valve") + chain("pump-valve", "other", "out")
    assert "it matters where" in refusal(model(LINE, spare, second))
    labelled = line("in", "valve", label="pump") + line("valve", "out")
    tapped = model(PAIR, labelled, chain("in", "pump", "in-valve"))
    assert "it matters where" in refusal(tapped)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (LINE.replace('value="valve"', 'value="compressor"'), "no part is named 'compressor'"),
        (LINE.replace('value="valve"', 'value="Valve"'), "Did you mean 'valve'?"),
        (LINE + line("pump", None), "loose end on the line at 'pump' at (0, 0)"),
        (LINE + line("pump", "gone"), "loose end on the line at 'pump'"),
        (LINE + line(None, None, label="bus"), "loose end on the line 'bus'"),
        (LINE + box("dot", "", at=(7, 8, 5, 5)) + line("pump", "dot"), "end at a box at (7, 8)"),
        (LINE + box("b", "valve", at=(3, 4, 80, 40)), "no line is attached to 'valve' at (3, 4)"),
        (LINE + box("b", "valve") + line("pump", "b"), "passes through 'valve (2)'"),
        (LINE + box("b", "valve") + line("pump", "b", "endArrow=none"), "through 'valve (2)'"),
        (LINE + box("b", "valve") + chain("valve", "b", "pump"), "through 'valve (2)'"),
        (PAIR + chain("in", "pump") + chain("valve", "pump", "out"), "passes through 'valve'"),
        (LINE + line("in", "out"), "has no part on it"),
        (PAIR + chain("in", "pump", "valve"), "no box labelled 'out'"),
        (LINE + box("end", "OUT") + line("pump", "end"), "2 boxes labelled 'out'"),
        (LINE + box("pump"), "two cells with the id 'pump'"),
        (LINE + box("x", parent="y") + box("y", parent="x"), "is inside itself"),
        (PAIR, "has no lines"),
    ],
)
def test_refusals(refusal, cells, message):
    assert message in refusal(model(cells))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (box("x", "", "shape=mxgraph.pid.valves.gate_valve;"), "there is no label on a box"),
        (box("x", "") + box("caption", "valve", "text;"), "there is no label on a box"),
        (box("x", "", "group") + box("inner", "valve", parent="x"), "groups other boxes"),
        (box("holder", "fan") + box("x", "", at=(0, 0, 5, 5), parent="holder"), "inside 'fan'"),
    ],
)
def test_no_part_is_taken_for_a_junction(refusal, cells, message):
    assert message in refusal(model(PAIR, cells, chain("in", "pump", "x", "valve", "out")))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (PAIR + box("x", "") + chain("in", "pump", "x", "valve", "out"), "no label never fails"),
        (LINE + box("x", "fan"), "attached to 'fan' at .*, so it is passed over"),
        (LINE + box("x", "pump", "text;"), "attached to 'pump'"),
        (LINE.replace('style=""', 'style="endArrow=oval"', 1), "no arrowhead"),
    ],
)
def test_doubts(value, cells, message):
    with pytest.warns(rf.RelframeWarning, match=message):
        assert value(model(cells)) == pytest.approx(SERIES)


def test_a_part_that_a_line_passes_by_is_named(value):
    with pytest.warns(rf.RelframeWarning, match="no effect: 'valve'"):
        assert value(model(LINE, line("pump", "out"))) == pytest.approx(0.9)


def test_pages(value, refusal):
    single = model(box("pump"), chain("in", "pump", "out"))
    text = mxfile(both=packed(model(LINE)), single=single, blank="")
    assert "2 pages: 'both', 'single'. Pick one with --top" in refusal(text)
    assert "no page 'blank'" in refusal(text, top="blank")
    assert [value(text, top=top) for top in ("both", "single")] == pytest.approx([SERIES, 0.9])
    assert value(mxfile(both=model(LINE), blank="")) == pytest.approx(SERIES)


def test_the_table_must_be_given_and_must_fit(write, value):
    with pytest.raises(rf.RelframeError, match="--data"):
        rf.load(write("line.drawio", model(LINE)))
    with pytest.raises(rf.RelframeError, match="--data"):
        rf.load(write("line.drawio", model(LINE)), sheet="Parts")
    with pytest.raises(rf.RelframeError, match=r"parts\.csv.*'tie'"):
        value(model(LINE), ["pump", "valve", "tie"])


def test_graphs_from_networkx(value, refusal):
    graph = nx.Graph([("in", "pump"), ("valve", "pump"), ("out", "valve")])
    assert value(graphml(graph)) == pytest.approx(SERIES)
    assert "no part is named 'fan'" in refusal(graphml(nx.relabel_nodes(graph, {"valve": "fan"})))
    fan = nx.Graph([("in", "pump"), ("pump", "fan"), ("fan", "out", {"label": "valve"})])
    assert "no part is named 'fan'" in refusal(graphml(fan))
    long = nx.Graph(graph, node_default={"label": "pump " * 500})
    long.nodes["pump"]["label"] = "pump"
    assert "defaults" in refusal(graphml(long), kind=rf.TooLargeError)
    graph.edges["in", "pump"]["reliability"] = 0.5
    with pytest.warns(rf.RelframeWarning, match="is not read: 'reliability'"):
        value(graphml(graph))
    links = nx.MultiGraph()
    links.add_edges_from([("in", "tee")] * 2, label="pump")
    links.add_edge("tee", "out", component="valve")
    with pytest.warns(rf.RelframeWarning, match="never fail: 'tee'"):
        assert value(graphml(links)) == pytest.approx(0.99 * 0.8)
    links.nodes["tee"]["label"] = ""
    assert value(graphml(links)) == pytest.approx(0.99 * 0.8)
    assert "'valvee'" in refusal(graphml(links).replace(">valve<", ">valvee<"))


def test_groups_notes_and_points_from_yed(value, refusal):
    looks = "".join(f"<y:GroupNode><y:NodeLabel>{n}</y:NodeLabel></y:GroupNode>" for n in "AB")
    group = (
        '<node id="g" yfiles.foldertype="group"><data key="d6"><y:ProxyAutoBoundsNode>'
        f'<y:Realizers active="0">{looks}</y:Realizers></y:ProxyAutoBoundsNode></data>'
        f'<graph id="g:">{yed_node("g::0", "pump")}{yed_node("g::1", "", 10)}'
        f"{yed_edge('g::0', 'g::1')}</graph></node>"
    )
    title = yed_node("title", "Feed line", border='hasColor="false"')
    rest = title, group, yed_edge("g::1", "out", label="valve")
    assert value(yed(*rest, yed_edge("in", "g::0"))) == pytest.approx(SERIES)
    assert "a line ends on 'A'" in refusal(yed(*rest, yed_edge("in", "g")))
    assert "<hyperedge>" in refusal(yed(*rest, "<hyperedge/>"))


def test_arrows_and_labels_from_yed_live(value, refusal):
    def text(style):
        label = '<node id="{0}"><data key="l"><x:List><y:Label>{1}</y:Label></x:List></data></node>'
        nodes = [
            label.format(i, f"<y:Label.Text>{name}</y:Label.Text>")
            for i, name in enumerate(["in", "pump", "out"])
        ]
        shared = '<yjs:Arrow x:Key="1" type="TRIANGLE"/>' + style
        refer = '<data key="s"><y:GraphMLReference ResourceKey="2"/></data>'
        return (
            f'<graphml><data key="d"><y:SharedData>{shared}</y:SharedData></data><graph>'
            f'{"".join(nodes)}<edge source="0" target="1"/><edge source="2" target="1">{refer}'
            "</edge></graph></graphml>"
        )

    style = '<yjs:PolylineEdgeStyle x:Key="2" {}/>'.format
    for ends in ("", 'sourceArrow="{y:GraphMLReference 1}" targetArrow="NONE"'):
        assert value(text(style(ends)), ["pump"]) == pytest.approx(0.9)
    assert "no path" in refusal(text(style('targetArrow="{y:GraphMLReference 1}"')), ["pump"])


PLANT = """
components.pump = {{ reliability = 0.9 }}
components.valve = {{ reliability = 0.8, shared = true }}
blocks.pumps = {{ structure = "parallel", of = "pump", n = 2 }}
blocks.train = {{ structure = "drawing", {} }}
system = {{ structure = "parallel", of = "train", n = 2 }}
"""


@pytest.fixture
def plant(write):
    def plant(keys, label="pumps"):
        cells = box("a", label), box("valve"), box("title", "train", "text;")
        last = line("valve", "out")
        write("plant.drawio", mxfile(a=model(*cells, chain("in", "a", "valve"), last), b=model()))
        return rf.load(write("plant.toml", PLANT.format(keys)))

    return plant


@pytest.mark.parametrize("label", ["pumps", "pu<br>mps"])
def test_a_drawing_is_a_block_of_a_model_and_survives_conversion(plant, tmp_path, label):
    found = plant('file = "plant.drawio", page = "a"', label)
    rf.save(found, tmp_path / "whole.toml")
    for each in (found, rf.load(tmp_path / "whole.toml")):
        assert rf.reliability(each.system) == pytest.approx(0.8 * (1 - 0.1**4))
    assert found.system.children[0].name == "train"
    one = plant('file = "plant.drawio", page = "a", shared = true', label)
    assert rf.reliability(one.system) == pytest.approx(0.8 * 0.99)


@pytest.mark.parametrize(
    ("keys", "label", "message"),
    [
        ('file = "plant.drawio"', "pumps", "Pick one with the key page"),
        ('file = "plant.drawio", page = "a"', "pumsp", "no part is named 'pumsp'"),
        ('file = "plant.drawio", sheet = "a"', "pumps", "unknown key 'sheet'"),
        ('page = "a"', "pumps", "needs a file"),
        ('file = "plant.toml"', "pumps", "is no drawing"),
        ('file = "gone.drawio"', "pumps", r"gone\.drawio"),
    ],
)
def test_refusals_of_an_entry(plant, keys, label, message):
    with pytest.raises(rf.RelframeError, match=message) as caught:
        plant(keys, label)
    assert "junctions" not in str(caught.value)


@pytest.mark.parametrize("wrap", [str, lambda text: mxfile(one=packed(text))])
def test_limits_hold_after_unpacking_too(refusal, monkeypatch, wrap):
    entity = '<!DOCTYPE mxGraphModel [<!ENTITY part "pump">]>'
    assert "entities" in refusal(wrap(entity + model(LINE)))
    assert "not well-formed" in refusal(wrap(model(LINE)[:-3]))
    deep = model("<a>" * 20_000 + "</a>" * 20_000)
    assert "20,000 levels" in refusal(wrap(deep), kind=rf.TooLargeError)
    monkeypatch.setattr("relframe_drawings._page.MAX_BOXES", 3)
    assert "3 boxes" in refusal(wrap(model(LINE)), kind=rf.TooLargeError)
    monkeypatch.setattr("relframe_drawings._xml.MAX_ELEMENTS", 9)
    assert "9 elements" in refusal(wrap(model(LINE)), kind=rf.TooLargeError)


def test_packed_pages_share_one_limit_and_must_be_whole(value, refusal, monkeypatch):
    page = packed(model(LINE))
    for broken in (page[:-8], "not packed", "é"):
        assert "page 'one' cannot be unpacked" in refusal(mxfile(one=broken))
    monkeypatch.setattr("relframe_drawings._xml.MAX_UNPACKED", len(quote(model(LINE))))
    assert value(mxfile(one=page)) == pytest.approx(SERIES)
    assert "unpacked" in refusal(mxfile(one=page, two=page), top="one", kind=rf.TooLargeError)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(value, encoding):
    text = "<!-- <graphml> -->\r\n" + mxfile(one=model(LINE))
    assert value(text.encode(encoding)) == pytest.approx(SERIES)


@pytest.mark.parametrize("reader", [DrawIo(), GraphMl()])
def test_conformance(reader):
    check_model_format(reader)


@pytest.mark.parametrize("name", ["empty.drawio", "empty.graphml"])
def test_an_empty_file_is_known_by_its_suffix(write, name):
    with pytest.raises(rf.RelframeError, match="not well-formed"):
        rf.load(write(name, ""))
