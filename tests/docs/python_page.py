"""`python -m tests.docs.python_page` writes docs/python.md from the public docstrings."""

import inspect
import re

import heatstep
from tests.docs.pages import ROOT

_HEAD = """# Python

<!-- Made from the docstrings by python -m tests.docs.python_page -->

Everything here is imported from `heatstep`, and keeps working in later releases. Values are SI,
with temperatures in °C. [Reducing](reducing.md#from-python) and the [guides](guides.md)
have examples.
"""


def _entry(name, thing):
    # Lines such as "wall: a layer." describe keywords.
    described = re.sub(
        r"^([a-z_]+(?:, [a-z_]+)*): ", r"- `\1`: ", inspect.getdoc(thing), flags=re.MULTILINE
    )
    if not isinstance(thing, type):
        return f"\n## {_call(name, thing)}\n\n{described}\n"
    parts = [f"\n## `{name}`\n\n{described}\n"]
    if fields := [f"`{each}`" for each in inspect.get_annotations(thing) if each[0] != "_"]:
        parts.append(f"\nFields: {', '.join(fields)}.\n")
    members = ((each, getattr(thing, each)) for each in vars(thing) if each[0] != "_")
    methods = [
        f"- {_call(each, member)}: {' '.join(member.__doc__.split())}\n"
        for each, member in members
        if inspect.isroutine(member) and member.__doc__
    ]
    return "".join([*parts, "\n" * bool(methods), *methods])


def _call(name, function):
    every = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    needed = [each.name for each in every if each.default is each.empty]
    return f"`{name}({', '.join(needed + ['…'] * (len(needed) < len(every)))})`"


def text():
    names = sorted(heatstep.__all__, key=lambda name: (name[0].isupper(), name))
    return _HEAD + "".join(_entry(name, getattr(heatstep, name)) for name in names)


if __name__ == "__main__":
    (ROOT / "docs/python.md").write_text(text(), "utf-8")
