"""From an air thermocouple's reading to Tad: in fast air the two recover different shares."""

import numpy as np

from heatstep.errors import InputError
from heatstep.physics.air import Air
from heatstep.records.caution import Caution
from heatstep.records.series import Series

BEAD_RECOVERY = 0.72  # Cho et al., for a bare bead
_NOTABLE = 0.05  # K


def adiabatic_wall(air: Series, velocity: Series, probe_recovery: float | None) -> Series:
    """Tad = T_probe + (Pr^⅓ − r_probe)·U²/2cp, for turbulent flow over a flat wall."""
    probe_recovery = BEAD_RECOVERY if probe_recovery is None else probe_recovery
    if not 0 <= probe_recovery <= 1:
        raise InputError(f"A recovery factor lies between 0 and 1, unlike {probe_recovery:g}.")
    known = air.values[np.isfinite(air.values)]
    gas = Air(float(np.median(known)) if len(known) else 20.0)
    dynamic = velocity.at(air.time) ** 2 / (2 * gas.specific_heat)
    return Series(air.time, air.values + (gas.wall_recovery - probe_recovery) * dynamic)


def assumed_recovery(name: str, reading: Series, t_ad: Series) -> list[Caution]:
    """A warning if a bare bead's recovery factor, which nobody stated, moved the air notably."""
    added = float(np.nanmax(t_ad.values - reading.values, initial=0))
    message = (
        f'"{name}" was raised by up to {added:.2f} K to give Tad, as for a bare bead. Give its '
        f"--probe-recovery: {BEAD_RECOVERY} for that, or 0.89 if the column already is Tad."
    )
    return [Caution("recovery-assumed", message)] if added > _NOTABLE else []
