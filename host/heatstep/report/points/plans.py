"""A plan and the list of materials, for the terminal and as JSON."""

import math

from rich.console import Console

from heatstep.physics.materials import MATERIALS
from heatstep.records.interval import finite_or_none
from heatstep.reduction.planning import TREATMENTS, WIDEST, Plan
from heatstep.report.machine import as_json
from heatstep.report.terminal import plain, print_list, print_table
from heatstep.report.wording import percent

_HEADERS = {
    "measured": "Measured\n--air",
    "step": "A known step\n--drive step",
    "exponential": "Two exponentials\n--drive exponential",
}


def plan_json(plan: Plan) -> str:
    return as_json(
        {
            "semi_infinite_limit": plan.semi_infinite_limit,
            "runs": [
                {
                    "duration": duration,
                    "fourier": plan.experiment.wall.fourier(duration),
                    **{name: finite_or_none(plan.widths[name][index]) for name in TREATMENTS},
                }
                for index, duration in enumerate(plan.durations)
            ],
            "accuracy": plan.accuracy,
            "duration_needed": {name: finite_or_none(plan.needed[name]) for name in TREATMENTS},
            "budget": [{"source": name, "relative": share} for name, share in plan.budget.items()],
            "total": finite_or_none(plan.total),
        }
    )


def print_plan(plan: Plan, console: Console) -> None:
    test, limit = plan.experiment, plan.semi_infinite_limit
    pace = f"with a time constant of {test.rise_time:g} s" if test.rise_time else "as a step"
    console.print(
        plain(f"{test.wall}, h {test.h:g} W/m²K, Bi {test.wall.biot(test.h):.3g}", "bold")
    )
    console.print(plain(f"{test.rise:g} K {pace}; {test.noise:g} K of noise at {test.rate:g} Hz."))
    console.print()
    console.print(
        plain(f"Semi-infinite limit: {limit:.4g} s at Fo 0.1, {limit / 0.9:.4g} s at 1/9.")
    )
    console.print(plain("The likelihood fit goes on past it, given the back face."))
    console.print()
    console.print(
        plain("Expected 95 % half-width on h from noise, for each way to treat Tad", "bold")
    )
    rows = [
        [
            f"{duration:g} s",
            f"{test.wall.fourier(duration):.3g}",
            *(_width(plan.widths[name][index]) for name in TREATMENTS),
        ]
        for index, duration in enumerate(plan.durations)
    ]
    needed = [_seconds(plan.needed[name]) for name in TREATMENTS]
    rows += [[], [f"{100 * plan.accuracy:g} % needs", "", *needed]]
    print_table(["Run length", "Fo", *(_HEADERS[name] for name in TREATMENTS)], rows, console)
    if any("-" in row for row in rows):
        note = f"A dash is wider than {100 * WIDEST:g} %, or a shape that can't follow this rise."
        console.print(plain(note, "dim"))
    print_list(
        f"h_total will be ±{percent(plan.total)} with the air measured for "
        f"{plan.budget_duration:g} s, from",
        [f"{source} {percent(share)}" for source, share in plan.budget.items()],
        console,
    )


def materials_json() -> str:
    names = ("name", "conductivity", "density", "specific_heat")
    names_of_doubt = ("conductivity_uncertainty", "heat_capacity_uncertainty", "source")
    return as_json(
        {
            "materials": [
                {name: getattr(each, name) for name in (*names, *names_of_doubt)}
                for each in MATERIALS.values()
            ]
        }
    )


def print_materials(console: Console) -> None:
    rows = [
        [
            each.name,
            *(f"{x:g}" for x in (each.conductivity, each.density, each.specific_heat)),
            f"{100 * each.conductivity_uncertainty:g} %",
            f"{100 * each.heat_capacity_uncertainty:g} %",
        ]
        for each in MATERIALS.values()
    ]
    headers = ["Material", "k\nW/mK", "rho\nkg/m³", "cp\nJ/kgK", "95 % on\nk", "95 % on\nrho cp"]
    print_table(headers, rows, console)
    print_list("Sources", [f"{each.name}: {each.source}" for each in MATERIALS.values()], console)


def _width(share: float) -> str:
    return percent(share) if math.isfinite(share) else "-"


def _seconds(duration: float) -> str:
    if not math.isfinite(duration):
        return "out of reach"
    step = 10.0 ** (math.floor(math.log10(duration)) - 1)
    return f"{math.ceil(duration / step - 1e-9) * step:g} s"
