"""What a reduction returns."""

from dataclasses import asdict, dataclass, field
from pkgutil import resolve_name
from typing import Any

from heatstep.arrays import FloatArray
from heatstep.physics.wall import Wall
from heatstep.records.caution import Caution, Note, doubts
from heatstep.records.interval import Interval, finite_or_none, log_sides
from heatstep.reduction.flow.numbers import Flow

FITTED_EXTRAS = ("effectiveness", "air_scale", "h_back")
_WIDEST = 0.35  # in ln h; beyond this the run hardly measures h
_ROWS = "heatstep.report.points.rows"


@dataclass(frozen=True, eq=False)
class Curves:
    """Histories on `time`, with NaN where a method gives no value."""

    time: FloatArray
    surface: FloatArray
    t_ad: FloatArray
    fitted: FloatArray | None = None
    flux: FloatArray | None = None
    h: FloatArray | None = None


@dataclass(frozen=True)
class Result:
    """One method's answer for one surface channel. h is in W/m²K, temperatures in °C.

    `h` holds the interval from noise alone and `h_total` adds `budget`: each source's fraction of
    h at 95 %, largest first. `sigma` is the noise of one sample in kelvin. `air` names the
    channel that gave Tad, which is "air" for an array, or is None if this method used none.
    `t_ad` and `t_ad_total` differ as `h` and `h_total` do. `effectiveness`, `air_scale` and
    `h_back` hold every source. `advice` names what would narrow `h_total` most, and
    `advice_source` its entry in `budget`.
    """

    channel: str
    method: str
    h: Interval
    h_total: Interval
    t_ad: Interval
    initial: float
    onset: float
    sigma: float
    biot: float
    fourier: float
    warnings: tuple[Caution, ...]
    budget: dict[str, float]
    wall: Wall = field(repr=False)
    curves: Curves = field(repr=False, compare=False)
    h_hessian: Interval | None = None
    effectiveness: Interval | None = None
    h_back: Interval | None = None
    air: str | None = None
    flow: Flow | None = None
    t_ad_total: Interval | None = None
    air_scale: Interval | None = None
    advice: str | None = None
    advice_source: str | None = None

    @property
    def publishable(self) -> bool:
        """Whether `h_total` is of a useful width, and holds the effect of every warning."""
        return not doubts(self.warnings) and max(log_sides(self.h_total)) <= _WIDEST

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        intervals = ("h", "h_total", "t_ad", "t_ad_total", "h_hessian", *FITTED_EXTRAS)
        numbers = ("initial", "onset", "sigma", "biot", "fourier")
        return {
            "channel": self.channel,
            "method": self.method,
            **{name: getattr(self, name).to_dict() for name in intervals if getattr(self, name)},
            **{name: finite_or_none(getattr(self, name)) for name in numbers},
            "air": self.air,
            "flow": self.flow and self.flow.to_dict(),
            "budget": [
                {"source": source, "relative": finite_or_none(share)}
                for source, share in self.budget.items()
            ],
            "advice": self.advice,
            "warnings": [*map(asdict, self.warnings)],
            "notes": [each.code for each in self.warnings if isinstance(each, Note)],
            "publishable": bool(self.publishable),
        }

    # Drawn by a layer above this one, which is therefore found by name.
    def plot(self) -> Any:
        """A plotly Figure of the record, the fit and Tad."""
        return resolve_name(f"{_ROWS}:figure")(self)

    def _repr_html_(self) -> str:
        return Results([self])._repr_html_()

    def __str__(self) -> str:
        lines = [
            f"{self.channel}, {self.method}, with 95 % intervals",
            f"h        {self.h} W/m²K from noise",
            f"h_total  {self.h_total} W/m²K from all sources",
            f"t_ad     {self.t_ad_total or self.t_ad} °C",
        ]
        lines += [f"{name}  {getattr(self, name)}" for name in FITTED_EXTRAS if getattr(self, name)]
        return "\n".join(
            [
                *lines,
                *(
                    f"{'Note' if isinstance(each, Note) else 'Warning'}: {each.message}"
                    for each in self.warnings
                ),
            ]
        )

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


class Results(list[Result]):
    """A list that shows as a table."""

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns of `--csv`. pandas is installed separately."""
        return resolve_name(f"{_ROWS}:frame")(self)

    def _repr_html_(self) -> str:
        return str(resolve_name(f"{_ROWS}:results_table")(self))
