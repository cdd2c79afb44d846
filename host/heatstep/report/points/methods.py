"""A paragraph for a paper's methods section, and the command that repeats a reduction."""

import math
import os
import re
import shlex
from collections.abc import Sequence

import numpy as np

from heatstep.physics.wall import Wall
from heatstep.reduction.point import BY_LIKELIHOOD
from heatstep.reduction.result import Result
from heatstep.report.wording import compact, extras, percent
from heatstep.version import __version__

_WORTH_NAMING = 0.001  # of h


def methods_paragraph(results: Sequence[Result]) -> str:
    """Of one result for each sensor. Sensors that were treated alike share their sentence."""
    ways = dict.fromkeys(map(_way, results))
    return " ".join(
        [
            f"Heat transfer coefficients were found with heatstep {__version__}, assuming "
            "one-dimensional conduction and a constant h.",
            *ways,
            *map(_outcome, results),
            "Intervals are at 95 % confidence, and combine the noise with those sources.",
        ]
    )


def back_face(wall: Wall) -> str:
    if isinstance(wall.back, str):
        return {"natural": "in natural convection", "fit": "at a fitted h"}[wall.back]
    return {0.0: "adiabatic", math.inf: "fixed"}.get(wall.back, f"at {wall.back:g} W/m²K")


def command_line(words: Sequence[str], system: str = os.name) -> str:
    """Quoted for this system's shell."""
    return " ".join(map(_for_windows, words)) if system == "nt" else shlex.join(words)


def _for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:=/\\-]+", word):
        return word
    if re.search(r'[$`"%]', word):  # nothing protects these in cmd, so this is for PowerShell
        return "'" + re.sub("['‘’]", r"\g<0>\g<0>", word) + "'"
    return f'"{word}"'


def _way(result: Result) -> str:
    method = f"The {result.method} method was applied"
    if result.method in BY_LIKELIHOOD:
        method = "The conduction solution was fitted by maximum likelihood"
    drive = "taken from the measured air" if result.air else "found from the same history"
    if result.t_ad.low == result.t_ad.high:
        drive = "given"
    return (
        f"{method} to the temperature history of the wall ({result.wall}, back face "
        f"{back_face(result.wall)}), with the adiabatic wall temperature {drive}."
    )


def _outcome(result: Result) -> str:
    time = result.curves.time
    seconds = float(np.max(time)) - result.onset
    sources = ", ".join(
        f"{source} {percent(share)}"
        for source, share in result.budget.items()
        if share >= _WORTH_NAMING
    )
    also = "".join(f", {each}" for each in extras(result))
    return (
        f"For {result.channel}, {seconds:.{0 if seconds >= 10 else 2}f} s after the onset "
        f"(Fo {result.fourier:.2g}) gave "
        f"h = {compact(result.h_total)} W/m²K{also}, with shares from {sources or 'no source'}."
    )
