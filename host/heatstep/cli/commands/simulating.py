"""Commands that need no hardware."""

import sys
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cyclopts import Group, Parameter

from heatstep.cli.stopping import stop_requests
from heatstep.errors import InputError
from heatstep.physics.units import parse_duration
from heatstep.workflows.options.common import AsJson, Repeated, parsed

if TYPE_CHECKING:
    from heatstep.simulator.bridge import Bridge

_DEMO_METHODS = ("mle", "two-temperature", "crank-nicolson")


@Parameter(name="*", group=Group("Virtual tunnel and board", sort_key=5))
@dataclass(frozen=True, kw_only=True)
class Simulation:
    h: float = 85.0
    """The true h, in W/m²K."""
    speed: float = 1.0
    """At most this many times real time."""
    rise: float = 30.0
    """The air's rise, in K."""
    rise_time: str = "0.1s"
    """The time constant of that rise, like 100s for a slow one."""
    plate: Literal["polycarbonate", "copper"] = "polycarbonate"
    """The 15 mm wall, or the 1 mm calibration plate."""
    fault: Repeated = field(default_factory=list)
    """NAME, NAME@START or NAME@START+LENGTH, repeatable. An unknown name lists them all."""
    board: Literal["pico", "esp32"] = "pico"
    """Which board's pins and serial port to imitate."""
    interpreter: Literal["micropython", "cpython"] | None = None
    """What runs the firmware. MicroPython where it is installed."""
    seed: int = 1
    """For the noise and each sensor's error."""
    ideal: bool = False
    """No radiation, and exact sensors. Leave surroundings and background out of the rig file."""

    def start(self, fire_at: float | None) -> "Bridge":
        from heatstep.simulator.bridge import Bridge
        from heatstep.simulator.scenario import Scenario, SimulatedFault

        scenario = Scenario(
            h=self.h,
            rise=self.rise,
            rise_time=parsed("--rise-time", self.rise_time, parse_duration),
            plate=self.plate,
            faults=tuple(SimulatedFault.parse(text) for text in self.fault),
            board=self.board,
            seed=self.seed,
            ideal=self.ideal,
            fire_at=fire_at,
        )
        return Bridge(scenario, self.speed, self.interpreter)


USUAL_SIMULATION = Simulation()


def simulate(*, fire_at: str = "80s", simulation: Simulation = USUAL_SIMULATION) -> None:
    """Run a virtual board in a virtual tunnel, until Ctrl-C. The first line is its port.

    For example: `heatstep simulate --h 120 --speed 10`

    Parameters
    ----------
    fire_at
        When the tunnel's heater fires, from the start of each recording.
    """
    seconds = parsed("--fire-at", fire_at, parse_duration)
    with stop_requests() as stop, simulation.start(seconds) as bridge:
        print(bridge.port, flush=True)
        print(
            f"The firmware runs on {bridge.board.interpreter}. The tunnel fires {seconds:g} s "
            f"into a recording. In another terminal:\n"
            f"heatstep record --port {bridge.port} --duration 380 --out run1.heatstep",
            file=sys.stderr,
        )
        while not stop.wait(0.2):
            bridge.check()


def demo(*, h: float = 85.0, out: Path = Path("heatstep-demo"), json: AsJson = False) -> None:
    """Record a run in a simulated tunnel, reduce it and write its report.

    For example: `heatstep demo --h 150`

    Parameters
    ----------
    h
        The true h at every head, in W/m²K.
    out
        The folder for the run file and the report.
    json
        Print the results as JSON.
    """
    from rich.console import Console
    from rich.progress import Progress

    from heatstep.files.run.reader import read_run
    from heatstep.reduction.experiment.request import Request
    from heatstep.reduction.whole_record import reduce_record
    from heatstep.report import results_json
    from heatstep.report.points.point import point_report
    from heatstep.report.points.text import print_results
    from heatstep.report.saving import save_text
    from heatstep.simulator.demo import RUN_SECONDS, WARM_UP_SECONDS, record_demo
    from heatstep.simulator.scenario import Scenario

    Scenario(h=h)  # refuses a bad h before anything is written
    run = _free_name(out)
    with Progress(console=(console := Console(stderr=True)), transient=True) as progress:
        task, stages = progress.add_task("", total=WARM_UP_SECONDS + RUN_SECONDS), set()

        def show(stage: str, seconds: float) -> None:
            progress.update(task, description=stage, completed=seconds)
            if stage not in stages and not console.is_terminal:
                console.print(f"{stage}...")
            stages.add(stage)

        warming, running = "Warming the sleeves", f"Recording {RUN_SECONDS:g} s"
        record_demo(run, h, lambda at: show(warming if at < WARM_UP_SECONDS else running, at))
        show("Reducing", WARM_UP_SECONDS + RUN_SECONDS)
        record = read_run(run)
        results = reduce_record(record, Request(method="all"), _DEMO_METHODS)
        save_text(report := run.with_suffix(".html"), point_report([(record, results)]))
    if json:
        print(results_json(results))
    else:
        print_results(results, Console())
        print(f"\nThe simulated truth is h = {h:g} W/m²K.\nRun file: {run}\nReport:   {report}")


def _free_name(folder: Path) -> Path:
    from heatstep.files.run.layout import SUFFIX

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} can't be made: {error.strerror}.") from None
    stems = ("demo" if number == 1 else f"demo-{number}" for number in count(1))
    return next(folder / (stem + SUFFIX) for stem in stems if not any(folder.glob(f"{stem}.*")))
