"""Run by .ci/wheel in a clean environment, in an empty folder. Its argument names the extras."""

import importlib.util
import json
import re
import subprocess
import sys
import types
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import heatstep
from heatstep.instrument.setup.flashing import firmware_files

HEATSTEP = str(Path(sys.executable).with_name("heatstep"))


def run(*arguments):
    return subprocess.run([HEATSTEP, *arguments], capture_output=True, text=True)


def check_demo():
    results = json.loads(run("demo", "--h", "60", "--json").stdout)["results"]
    assert all(
        abs(each["h"]["value"] / 60 - 1) < 0.02 for each in results if each["method"] == "mle"
    )
    assert "Plotly" in Path("heatstep-demo/demo.html").read_text(encoding="utf-8")


def check_page():
    command = [HEATSTEP, "serve", "--simulate", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            url, opener = daemon.stdout.readline().strip(), build_opener(ProxyHandler({}))
            parts = re.findall(
                r'(?:src|href)="/?((?:page/|plotly)[^"]+)"', opener.open(url).read().decode()
            )
            assert len(parts) >= 3
            assert all(opener.open(url + part).read() for part in parts)
            assert heatstep.Client(url).status()["simulated"]
        finally:
            daemon.terminate()


def check_flash():
    # The test's board needs nothing of pytest, which is not installed here.
    sys.modules["pytest"] = types.ModuleType("pytest")
    sys.path.append(str(Path(__file__).parents[1]))
    from tests.instrument.setup.plugged_board import PluggedBoard

    with PluggedBoard(Path.cwd()) as board:
        flashed = run("flash", "--port", board.port)
        assert flashed.returncode == 0, flashed.stderr
        assert board.files() == firmware_files()


def check_extras(has_them):
    pedestal = "pedestal --diameter 0.6mm --pitch 1.8mm --conductivity 25 --h-gas 3100"
    pedestal += " --t-gas 1500K --t-coolant 510K example"
    for arguments in (["example-camera", "--out", "camera"], pedestal.split()):
        done = run(*arguments)
        if has_them:
            assert done.returncode == 0, done.stderr
        else:
            (line,) = done.stderr.splitlines()
            assert "pip install" in line


if __name__ == "__main__":
    assert "site-packages" in heatstep.__file__
    check_demo()
    check_page()
    if importlib.util.find_spec("micropython_unix"):
        check_flash()
    check_extras(has_them="all" in sys.argv[1])
    print(f"The installed package works on Python {sys.version.split()[0]} {sys.argv[1]}")
