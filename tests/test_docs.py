"""Every code block in the docs runs, and so does every example.

A page's blocks run in order, in one folder that holds ``examples``. A block with a title is a file
to write there. ``pycon`` and ``console`` blocks must print what they show, where ``...`` stands for
anything. ``sh`` blocks make environments and run these tests, so ``.ci/run`` runs those instead.
"""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
import sys
import types

import pytest
from matplotlib import pyplot

import relframe
from parts import ROOT
from relframe.cli import main

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/*.md")])
BLOCK = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def run_pycon(text, names):
    prompts = doctest.DocTestParser().get_doctest(text, names, "the page", None, 0)
    assert not doctest.DocTestRunner(optionflags=LOOSELY).run(prompts, clear_globs=False).failed
    names.update(prompts.globs)


def run_console(text, capsys):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        program, *arguments = shlex.split(command)
        capsys.readouterr()
        assert (program, main(arguments)) == ("relframe", 0)
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, LOOSELY), printed


@pytest.mark.usefixtures("fresh_registry")
@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_code_blocks(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", script)
    text = page.read_text(encoding="utf-8")
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    for language, title, code in blocks:
        if title:
            (tmp_path / title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, vars(script))
        elif language == "pycon":
            run_pycon(code, vars(script))
        elif language == "console":
            run_console(code, capsys)
        else:
            assert language == "sh"
            assert f"({code.strip()})" in (ROOT / ".ci/run").read_text(encoding="utf-8")
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/papers/*.py")), ids=name_of)
def test_each_papers_table_is_what_its_example_prints(script, capsys):
    runpy.run_path(str(script))
    printed = set(re.findall(r"\d+\.\d+", capsys.readouterr().out))
    page = (ROOT / f"docs/{script.stem.replace('_', '-')}.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\|.*", page.split("## The paper's example")[1], re.MULTILINE)
    shown = set(re.findall(r"\d+\.\d+", "".join(rows)))
    assert shown
    assert shown <= printed


SOURCES = sorted([*ROOT.glob("plugins/*/*.py"), *ROOT.glob("relframe/**/*.py")])


@pytest.mark.usefixtures("fresh_registry")
@pytest.mark.parametrize(
    "file", [f for f in SOURCES if ">>>" in f.read_text(encoding="utf-8")], ids=name_of
)
def test_docstrings(file, tmp_path, monkeypatch):
    """The core's examples may use the names that its package's docstring defines."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    name = name_of(file).removeprefix("plugins/").removesuffix(".py").removesuffix("/__init__")
    module, names = importlib.import_module(name.replace("/", ".")), {}
    if name.partition("/")[0] == "relframe":
        run_pycon(relframe.__doc__, names)
    result = doctest.testmod(module, extraglobs=names, optionflags=LOOSELY)
    pyplot.close("all")
    assert result.attempted
    assert not result.failed


def test_the_walkthrough_names_modules_that_exist():
    page = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"`(\w+/[\w/.]*)`", page)) - {"relframe/"}
    assert len(paths) > 20
    assert not [path for path in paths if not (ROOT / "relframe" / path).exists()]
