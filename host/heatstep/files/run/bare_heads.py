"""What it means for a head's readings that nothing holds its temperature."""

from dataclasses import replace

import numpy as np

from heatstep.records.caution import Caution
from heatstep.records.record import Channel

# Assumed. A package that is warming has gradients across it, and the sensor takes them for signal.
_DRIFT_PER_KELVIN = 0.2  # K of reading, for each K that the die moves
_STEADY = 1.0  # K


def without_sleeve(surface: Channel, die: Channel) -> Channel:
    """With a warning, and a `drift` that grows with the range of the die's temperature."""
    moved = float(np.ptp(die.valid)) if len(die.valid) else 0.0
    stated = surface.settings.get("uncertainties", {})
    drift = stated.get("drift", 0.0) + _DRIFT_PER_KELVIN * moved
    cure = "Keep the hot air off it" if moved > _STEADY else "For a closer h, give it a sleeve"
    message = (
        f'"{surface.name}" has no sleeve, and its own temperature moved by {moved:.1f} K, so '
        f"h_total allows for a drift of {drift:.1f} K in its readings. {cure}."
    )
    return replace(
        surface,
        settings={**surface.settings, "uncertainties": {**stated, "drift": drift}},
        cautions=(*surface.cautions, Caution("bare-head", message)),
    )
