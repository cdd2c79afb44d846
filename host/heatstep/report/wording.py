"""Words and numbers that the terminal and the HTML report have in common."""

import math
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from heatstep.records.caution import Caution
from heatstep.records.interval import Interval
from heatstep.records.record import Record
from heatstep.reduction.result import Result

INTERVAL_NOTE = (
    "Intervals are 95 %. That of h holds noise alone; h_total and Tad add the stated uncertainties "
    "of wall, sensors and radiation, and are the ones to publish."
)
_NEARLY_SYMMETRIC = 1.2
_ALIKE = ("fourier-limit",)  # every method of a channel repeats these, and the worst is shown


def compact(interval: Interval) -> str:
    """Such as "50.01 ± 0.04" where one half-width tells the truth, and else "86.4 +3.7 -6.3"."""
    down, up = interval.value - interval.low, interval.high - interval.value
    narrow, wide = sorted((down, up))
    if interval.is_open or not narrow > 0:
        return str(interval)
    decimals = min(max(1 - math.floor(math.log10(narrow)), 0), 4)
    value = f"{interval.value:.{decimals}f}"
    if wide <= _NEARLY_SYMMETRIC * narrow:
        return f"{value} ± {wide:.{decimals}f}"
    return f"{value} +{up:.{decimals}f} -{down:.{decimals}f}"


def three_figures(number: float) -> str:
    """With no exponent for a large number."""
    return f"{float(f'{number:.3g}'):g}"


def percent(share: float) -> str:
    if not math.isfinite(share):
        return "unbounded"
    if share < 1e-4:
        return "< 0.01 %" if share else "0"
    return f"{100 * share:.{2 if share < 0.01 else 1}f} %"


def extras(result: Result) -> list[str]:
    """What was fitted beside h and Tad."""
    return [
        *([f"effectiveness {result.effectiveness}"] if result.effectiveness else []),
        *([f"air_scale {result.air_scale}"] if result.air_scale else []),
        *([f"h_back {result.h_back} W/m²K"] if result.h_back else []),
    ]


def all_cautions(record: Record) -> list[Caution]:
    of_channels = (each for channel in record.channels for each in channel.cautions)
    return list(dict.fromkeys([*record.cautions, *of_channels]))


def short_names(sources: Iterable[str]) -> dict[str, str]:
    """Each file's name without its folders, unless it takes those to tell the files apart."""
    names = {source: PurePath(source).name for source in sources}
    return names if len(set(names.values())) == len(names) else {each: each for each in names}


def subjects(results: Sequence[Result], inputs: Sequence[str] | None) -> list[str]:
    """What each result is of: its channel, after its file if there are several."""
    if inputs is None:
        return [result.channel for result in results]
    names = short_names(inputs)
    return [f"{names[name]}: {each.channel}" for name, each in zip(inputs, results, strict=True)]


def flattened(
    reduced: Sequence[tuple[Record, Sequence[Result]]],
) -> tuple[list[Result], list[str]]:
    """Every record's results in one list, and the input of each."""
    results = [result for _, some in reduced for result in some]
    return results, [record.source for record, some in reduced for _ in some]


def by_subject(results: Sequence[Result], inputs: Sequence[str] | None) -> dict[str, list[Result]]:
    groups: dict[str, list[Result]] = {}
    for subject, result in zip(subjects(results, inputs), results, strict=True):
        groups.setdefault(subject, []).append(result)
    return groups


def warnings_once(results: Sequence[Result], inputs: Sequence[str] | None = None) -> list[str]:
    """Each message once, after the results it applies to unless that is all of them."""
    methods: dict[str, list[str]] = {}
    affected: dict[str, dict[str, list[str]]] = {}
    for subject, group in by_subject(results, inputs).items():
        methods[subject] = [result.method for result in group]
        worst = {
            each.code: each.message
            for result in sorted(group, key=lambda result: result.budget.get("back face", 0))
            for each in result.warnings
            if each.code in _ALIKE
        }
        for result in group:
            for message in dict.fromkeys(worst.get(w.code, w.message) for w in result.warnings):
                affected.setdefault(message, {}).setdefault(subject, []).append(result.method)
    scopes = {message: _scope(some, methods) for message, some in affected.items()}
    return [f"{scope}: {message}" if scope else message for message, scope in scopes.items()]


def _scope(some: dict[str, list[str]], every: dict[str, list[str]]) -> str:
    if some == every:
        return ""
    first = next(iter(some.values()))
    if some == dict.fromkeys(every, first):
        return ", ".join(first)
    return "; ".join(
        subject if methods == every[subject] else f"{subject} ({', '.join(methods)})"
        for subject, methods in some.items()
    )
