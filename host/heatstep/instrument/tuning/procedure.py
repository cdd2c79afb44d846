"""From step tests to gains, and to the heads of a rig that they are for."""

from collections.abc import Sequence
from dataclasses import dataclass

from heatstep.errors import InputError, suggest
from heatstep.instrument.rig.sections import Head, Rig
from heatstep.instrument.tuning.gains import Gains, choose_gains
from heatstep.instrument.tuning.head_model import HeadModel, StepTest, identify


@dataclass(frozen=True)
class Tuning:
    """`model` is first order with delay. There are no gains without the drive's full scale."""

    name: str
    model: HeadModel
    gains: Gains | None

    def to_dict(self) -> dict[str, str | float | None]:
        fit = ("rise", "time_constant", "delay", "residual")
        gains = self.gains._asdict() if self.gains else dict.fromkeys(Gains._fields)
        return {"name": self.name, **{key: getattr(self.model, key) for key in fit}, **gains}


def tune_head(test: StepTest, full_scale: float | None) -> Tuning:
    first_order, second_order = identify(test)
    if full_scale is None:
        return Tuning(test.name, first_order, None)
    if test.drive.max() > full_scale:
        raise InputError(
            f"The drive reaches {test.drive.max():g}, above its full scale of {full_scale:g}. "
            "Give the drive at full power with --full-scale."
        )
    # Taking the die's lag for a pure delay would give gains several times too low.
    return Tuning(test.name, first_order, choose_gains(second_order, full_scale))


def chosen_heads(rig: Rig, name: str | None) -> list[Head]:
    if not rig.head:
        raise InputError("The rig has no [[head]], so there is nothing to tune.")
    if rig.is_bare:
        raise InputError("A bare head has no heater, so there is nothing to tune.")
    heads = [head for head in rig.head if name is None or head.name.casefold() == name.casefold()]
    if name is not None and not heads:
        known = [head.name for head in rig.head]
        raise InputError(f'The rig has no head "{name}". {suggest(name, known)}')
    return heads


def gains_by_head(tunings: Sequence[Tuning], heads: Sequence[Head]) -> dict[str, Gains]:
    """A tuning goes to the head of its name, and a lone one that names none goes to them all."""
    found = {tuning.name: tuning.gains for tuning in tunings if tuning.gains}
    if not found:
        raise InputError(
            "The rig file is unchanged, since gains need the drive at full power. Give it with "
            "--full-scale, like 255."
        )
    if named := {head.name: found[head.name] for head in heads if head.name in found}:
        return named
    if len(found) > 1:
        raise InputError(
            f"The rig file is unchanged, since none of its heads is named {' or '.join(found)}. "
            "Choose one step test with --heater and --die."
        )
    return {head.name: next(iter(found.values())) for head in heads}
