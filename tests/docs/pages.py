"""Reads the docs, and runs what they show."""

import re
import shlex
from pathlib import Path

import pytest

from heatstep.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")]
NUMBER = r"\d+(?:\.\d+)?"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def commands(text):
    lines = re.findall(r"^heatstep (.*)$", text.replace("\\\n", " "), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def fenced(text, language=r"\w*"):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return "\n".join(block for kind, block in blocks if re.fullmatch(language, kind))


def follow(text):
    """Runs its commands and then its Python, and returns the names that the Python made."""
    for arguments in commands(fenced(text, "sh")):
        assert main(arguments) == 0, arguments
    exec(fenced(text, "python"), names := {})
    return names


def section(path, anchor):
    """The text under the heading that a link's `#anchor` names, or None."""
    text = re.sub(r"^```.*?^```", "", path.read_text(encoding="utf-8"), flags=re.M | re.S)
    for part in re.split(r"^#+ ", text, flags=re.M)[1:]:
        if re.sub(r"[^\w -]", "", part.split("\n")[0].lower()).replace(" ", "-") == anchor:
            return part
    return None


def _figures(name, pattern):
    signed = re.escape(pattern).replace(r"\#", f"([+−]?{NUMBER})")
    found = re.search(signed, " ".join(page(name).split()))
    assert found, pattern
    return [each.replace("−", "-") for each in found.groups()]


def _last_digit(figure):
    return 10.0 ** -len(figure.partition(".")[2])


def stated(name, pattern):
    """The numbers that a page gives where `pattern` has a #."""
    return [float(each) for each in _figures(name, pattern)]


def as_stated(name, pattern):
    """The same, equal to any that are within a last digit."""
    return [pytest.approx(float(each), abs=_last_digit(each)) for each in _figures(name, pattern)]


def is_shown(line, text):
    """Whether a line of `text` has these words, and these numbers to within a last digit."""

    def parts(each):
        return re.sub(NUMBER, "#", each).split(), re.findall(NUMBER, each)

    words, numbers = parts(line)
    return any(
        same == words
        and all(
            abs(float(ours) - float(theirs)) < 1.5 * _last_digit(theirs)
            for ours, theirs in zip(numbers, others, strict=True)
        )
        for same, others in map(parts, text.splitlines())
    )
