"""The public surface is kept for good. public-names.txt may gain lines, but never lose one."""

import importlib
import inspect

import attrs

from parts import ROOT
from relframe.cli.arguments import parser

MODULES = ["relframe", "relframe.testing", *sorted(p.name for p in ROOT.glob("plugins/relframe_*"))]
# These are read, never made.
RESULTS = {"Audit", "Bound", "Column", "Comparison", "Importance", "Plan", "Stage", "TradeOff"}


def arguments(function, name):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            keyword = parameter.kind is parameter.KEYWORD_ONLY
            optional = parameter.default is not parameter.empty
            yield f"{name}({'*' if keyword else place}, {parameter.name}{'=' * optional})"


def described(thing, name):
    yield name
    if inspect.isfunction(thing):
        yield from arguments(thing, name)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        if thing.__name__ not in RESULTS and not inspect.isabstract(thing):
            yield from arguments(thing, name)
        inherited = {
            key for base in thing.__bases__ if "relframe" in base.__module__ for key in dir(base)
        }
        fields = attrs.fields_dict(thing) if attrs.has(thing) else ()
        own = {key for key in fields if not fields[key].inherited} - {"name", "shared"}
        for key in sorted({*vars(thing), *fields} - inherited | own):
            if not key.startswith("_"):
                member = getattr(thing, key, None)
                yield from described(member, f"{name}.{key}")
        if inspect.isabstract(thing):  # one more would break every third party's subclass
            yield f"{name} requires {', '.join(sorted(thing.__abstractmethods__))}"


def surface():
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__):
            yield from described(getattr(module, name), f"{module.__name__}.{name}")
    for command, own in parser()._subparsers._group_actions[0].choices.items():
        for action in own._actions:
            yield from (f"relframe {command} {flag}" for flag in action.option_strings)


def test_the_public_names_are_those_listed():
    listed = set((ROOT / "tests/public-names.txt").read_text(encoding="utf-8").splitlines())
    found = set(surface())
    still_accepted = {name.replace("=)", ")") for name in found}  # an argument may become optional
    assert not listed - found - still_accepted, "released names are gone"
    assert not found - listed, "list these new names, or make them private"


def test_each_public_function_and_class_has_an_example():
    things = [getattr(m, name) for m in map(importlib.import_module, MODULES) for name in m.__all__]
    documented = [thing for thing in things if inspect.isfunction(thing) or inspect.isclass(thing)]
    assert not [thing.__name__ for thing in documented if ">>>" not in (thing.__doc__ or "")]
