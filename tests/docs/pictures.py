"""`python -m tests.docs.pictures` draws docs/pictures, with heatstep's own figures in Chromium."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import heatstep
from heatstep.cli import main
from heatstep.report.cameras.images import image_figure
from heatstep.report.page import Page
from heatstep.report.points import point_figures
from tests import camera
from tests.browser import visit
from tests.daemon.running import opening, serving
from tests.docs.pages import ROOT

FOLDER = ROOT / "docs/pictures"


def save(name, screenshot):
    Image.open(io.BytesIO(screenshot)).convert("RGB").quantize(256).save(
        FOLDER / f"{name}.png", optimize=True
    )


def draw(name, figures, folder):
    page = Page("")
    for figure in figures:
        page.figure(figure, "")
    (path := folder / "picture.html").write_text(page.html(), "utf-8")
    with visit(path.as_uri()) as seen:
        seen.page.set_viewport_size({"width": 760, "height": 300})
        seen.page.reload()
        seen.page.add_style_tag(content="h1, footer { display: none } body { margin: 0 }")
        seen.page.wait_for_selector("body[data-drawn]")
        save(name, seen.page.locator("body").screenshot())


def jets(folder):
    main(["example-camera", "--out", str(folder)])
    options = {"fps": 10, "onset": 3, "wall": "perspex:15mm", "air": folder / "air.csv"}
    maps = heatstep.map_file(folder / "infrared.npy", pixel="0.6mm", lateral=True, **options)
    return image_figure(maps.h, "h (W/m²K)", maps.pixel)


def film(folder):
    """Three holes' traces, under air that steps and coolant that warms slowly."""
    y, x = np.mgrid[:48, :96]
    across = ((y % 16 - 7.5) / (2.5 + x / 25)) ** 2
    true = 0.7 * np.exp(-across - x / 60)
    h, time = 80 + 40 * true, camera.TIME
    hot, cool = camera.stepped(time, h), camera.under_slow_air(time, h, 10.0)
    np.save(folder / "film.npy", camera.noisy(hot + true * (cool - hot)))
    air = np.where(time > camera.ONSET, 50.0, 20.0)
    columns = {"time_s": time, "air_C": air, "coolant_C": camera.slow_air(time, 10.0)}
    maps = heatstep.map_file(
        folder / "film.npy",
        fps=1 / time[1],
        onset=camera.ONSET,
        wall="perspex:20mm",
        air=camera.write_table(folder / "film.csv", columns),
        coolant_column="coolant_C",
    )
    found = maps.images()["effectiveness"]
    print(f"Effectiveness is within {np.nanmax(np.abs(found - true)):.3f} of the truth.")
    return image_figure(found, "Effectiveness")


def workbench(folder):
    log = str(ROOT / "docs/example-log.csv")
    with opening(folder, log) as bench, visit(bench.url) as seen:
        page = seen.page
        page.fill(".material", "perspex")
        page.fill(".thickness", "20")
        page.wait_for_selector("#answers li")
        page.wait_for_selector("#one[aria-busy=false]")
        save("workbench", page.screenshot())


def live_page(folder):
    with serving(folder, "--simulate", "--speed", "10") as daemon, visit(daemon.url) as seen:
        page = seen.page
        page.set_viewport_size({"width": 1366, "height": 860})
        page.wait_for_selector('h1:text-is("Ready")')
        page.fill("#name", "Flat plate, 40 m/s")
        page.click("#arm")
        page.wait_for_timeout(3000)
        page.click("#fire")
        page.wait_for_timeout(12_000)
        save("live", page.screenshot())


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    (result,) = heatstep.reduce_file(ROOT / "docs/example-log.csv", wall="perspex:20mm")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        fit = point_figures.temperatures([result]), point_figures.residuals(result)
        draw("fit", fit, scratch)
        draw("budget", [point_figures.budget(result)], scratch)
        draw("map", [jets(scratch)], scratch)
        draw("film", [film(scratch)], scratch)
        workbench(scratch / "runs")
        live_page(scratch / "live")
