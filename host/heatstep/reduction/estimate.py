"""A method's contradictions, before the warnings that all methods share are added."""

from dataclasses import dataclass, field

from heatstep.records.caution import Caution
from heatstep.records.interval import Interval
from heatstep.reduction.likelihood.fit import Fit
from heatstep.reduction.result import Curves


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """`h` and `t_ad` hold noise alone. `shares` has each other source's effect on ln h."""

    fit: Fit
    h: Interval
    h_total: Interval
    t_ad: Interval
    t_ad_total: Interval
    shares: dict[str, float]
    end: float
    curves: Curves
    may_creep: bool = False
    extras: dict[str, Interval] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()
