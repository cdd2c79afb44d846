import heatstep

DECLARED = {"drive": "step", "onset": 10}
EXACT = heatstep.Uncertainties(
    conductivity=0,
    heat_capacity=0,
    thickness=0,
    gain=0,
    offset=0,
    air=0,
    lag=0,
    radiation=0,
    back=0,
)


def reduced(run, **options):
    """`air=True` passes the run's own air, and `wall` replaces the true one."""
    if options.get("air") is True:
        options["air"] = run.air
    surface, wall = options.pop("surface", run.surface), options.pop("wall", run.wall)
    return heatstep.reduce(run.time, surface, wall, **options)


def codes(result):
    return {each.code for each in result.warnings}


def holds(interval, truth, widened=1.0):
    """Whether the truth is inside. One noisy record is tested against twice its 95 % interval."""
    down, up = interval.value - interval.low, interval.high - interval.value
    return interval.value - widened * down <= truth <= interval.value + widened * up


def half_width(interval):
    return (interval.high - interval.low) / 2 / interval.value
