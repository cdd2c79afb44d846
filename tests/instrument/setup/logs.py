import numpy as np


def hobby_log(path, header="", row="{:.2f},{:.0f},{:.2f}", rise=0.361):
    """As a hobby board logs: uneven seconds, a drive in counts, and kelvin in coarse steps."""
    random = np.random.default_rng(0)
    seconds = np.cumsum(random.uniform(1.0, 1.02, 560))
    drive = np.where(np.arange(560) >= 11, 150, 0)
    kelvin = 299.5 - rise * 150 * np.expm1(-np.maximum(seconds - seconds[11] - 14, 0) / 138)
    kelvin = 0.32 * np.round((kelvin + random.normal(0, 0.37, 560)) / 0.32)
    rows = (row.format(*each) for each in zip(seconds, drive, kelvin, strict=True))
    path.write_text(header + "\n".join(rows) + "\n", encoding="utf-8")
    return str(path)
