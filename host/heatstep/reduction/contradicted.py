"""The words for a statement that the record contradicts."""

import math

from heatstep.records.caution import Caution
from heatstep.reduction.likelihood.fit import Contradiction, Fit


def contradiction(fit: Fit) -> Caution:
    first, *others = fit.contradictions
    subject, fitted = _described(fit, first)
    message = f"The record contradicts {subject}: it fits with {fitted}, which this h uses."
    if others:
        rivals = " or ".join(_described(fit, each)[1] for each in others)
        message += f" It fits as well with {rivals}, which h_total allows for."
    settings = fit.case.settings
    if first.doubt.name == "sensor lag" and settings.wall.is_solid and not settings.depth:
        message += " A sensor inside the body looks like that, and needs --depth."
    if first.doubt.name == "air gain":
        return Caution(
            "air-disagrees",
            f"{message} If the air sensor does not read this spot's Tad, use --air-scale fit. "
            "Otherwise check its calibration, and state --surroundings.",
        )
    return Caution("statement-contradicted", f"{message} Check that, and state it as it is.")


def _described(fit: Fit, finding: Contradiction) -> tuple[str, str]:
    """What was stated, and what was fitted in its place."""
    settings, doubt, value = fit.case.settings, finding.doubt, finding.value
    layer = settings.wall.layers[doubt.layer]
    name, factor = (
        layer.material.name or f"wall's layer {doubt.layer + 1}",
        math.exp(min(value, 50)),
    )
    match doubt.name:
        case "back":
            stated = f"h of {doubt.centre:.3g} W/m²K" if doubt.centre else "being adiabatic"
            stated = "natural convection" if settings.wall.back == "natural" else stated
            return f"the back face's {stated}", f"a back-face h of {value:.3g} W/m²K"
        case "thickness":
            millimetres = 1e3 * layer.thickness
            return (
                f"the thickness of {millimetres:.3g} mm",
                f"a thickness of {millimetres * factor:.3g} mm for the {name}",
            )
        case "sensor lag" | "air lag":
            if value < 0:  # only the difference between the two shows
                other = "air lag" if doubt.name == "sensor lag" else "sensor lag"
                return "the sensors' lags", f"{-value:.2g} s more {other}"
            return f"the {doubt.name} of {doubt.centre:.2g} s", f"{value:.2g} s of {doubt.name}"
        case "air gain":
            return "the air's reading as Tad", f"a Tad that rises {1 / factor:.3f} times as far"
        case "air offset":
            if fit.case.air is None and settings.t_ad is not None:
                return f"a Tad of {settings.t_ad:.2f} °C", f"Tad at {settings.t_ad - value:.2f} °C"
            return "the air's calibration", f"an air sensor that reads {value:+.2f} K off"
        case "radiation":
            return "the surroundings or the emissivity", f"{value:.2g} times the radiation"
        case "depth":
            return "the sensor's depth", f"the sensor {factor:.2f} times as deep in the {name}"
        case _:
            return f"the {doubt.name} of the {name}", f"{factor:.2f} times the {doubt.name}"
