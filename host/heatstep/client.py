"""Drives a running `heatstep serve` from a script."""

import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

from heatstep.address import DEFAULT_ADDRESS
from heatstep.errors import HeatstepError, InputError

_PATIENCE, _EXPORT_PATIENCE = 15.0, 900.0  # s

Json = dict[str, Any]


class Client:
    """Each action returns the daemon's status, or raises HeatstepError with its reason to refuse.

    `token` defaults to the HEATSTEP_TOKEN environment variable.
    """

    def __init__(self, url: str = DEFAULT_ADDRESS, token: str | None = None) -> None:
        self._url = (url if "://" in url else f"http://{url}").rstrip("/")
        if not self._url.startswith(("http://", "https://")):
            raise InputError(f'"{url}" is not an address like http://{DEFAULT_ADDRESS}.')
        self._token = token or os.environ.get("HEATSTEP_TOKEN")

    def status(self) -> Json:
        return self._json("status")

    def arm(
        self,
        name: str = "",
        notes: str = "",
        *,
        stop_after: float | None = None,
        accuracy: float | None = None,
        force: bool = False,
    ) -> Json:
        """`stop_after` is seconds from the onset, and `accuracy` a fraction of h, like 0.005."""
        plan = {"name": name, "notes": notes, "stop_after": stop_after, "accuracy": accuracy}
        return self._json("arm", plan | {"force": force})

    def stop(self) -> Json:
        return self._json("stop", {})

    def heat(self, on: bool) -> Json:
        return self._json("heat", {"on": on})

    def clear(self) -> Json:
        return self._json("clear", {})

    def fire(self) -> Json:
        """Fires the virtual tunnel of `serve --simulate`."""
        return self._json("simulator/fire", {})

    def cool(self) -> Json:
        """Cools that tunnel at once."""
        return self._json("simulator/cool", {})

    def wait_for(self, *states: str, timeout: float | None = None) -> Json:
        """Until the state is one of these: not-ready, ready, armed or running."""
        started = time.monotonic()
        while (status := self.status())["state"] not in states:
            if timeout is not None and time.monotonic() - started > timeout:
                reasons = " ".join(each["message"] for each in status["checks"] if not each["ok"])
                raise TimeoutError(f"The daemon is still {status['state']}. {reasons}".strip())
            time.sleep(0.1)
        return status

    def runs(self) -> list[Json]:
        return list(self._json("runs")["runs"])

    def run(self, run_id: str, *, wait: bool = False, timeout: float | None = None) -> Json:
        """One run with all its results. With `wait`, once it has ended and been reduced."""
        started = time.monotonic()
        while True:
            entry = self._json(f"runs/{quote(run_id, safe='')}")
            is_recording = entry["state"] == "recording"
            if not (wait and (is_recording or entry["reducing"])):
                return entry
            if timeout is not None and time.monotonic() - started > timeout:
                doing = "recorded" if is_recording else "reduced"
                raise TimeoutError(f"{run_id} is still being {doing}.")
            time.sleep(0.1)

    def reduce(self, run_id: str) -> Json:
        """Reduces a run again, as after a full disk or an upgrade. It does not wait."""
        return self._json(f"runs/{quote(run_id, safe='')}/reduce", {})

    def download(self, run_id: str, path: str | Path) -> None:
        """`path` ends in .heatstep, .csv, .mat or .h5, or in .html for the report."""
        kind = quote(Path(path).suffix.lstrip(".").lower(), safe="")
        what = "report" if kind == "html" else f"download?format={kind}"
        route = f"runs/{quote(run_id, safe='')}/{what}"
        with self._open(route, patience=_EXPORT_PATIENCE) as response:
            file = Path(path).open("xb")  # noqa: SIM115
            try:
                with file:
                    shutil.copyfileobj(response, file)
                if response.length:  # what the header promised and never came
                    raise HeatstepError(f"{path} was not saved: the daemon stopped sending it.")
            except BaseException:
                Path(path).unlink()  # half a table would pass for a shorter run
                raise

    def events(self) -> Iterator[tuple[str, Json]]:
        """Each event's name and data, until the daemon stops."""
        with self._open("events") as response, suppress(ConnectionError, HTTPException):
            name = ""
            for line in response:
                field, _, value = line.decode().partition(": ")
                if field == "event":
                    name = value.strip()
                elif field == "data" and value.endswith("\n"):
                    yield name, json.loads(value)

    def _json(self, route: str, body: Json | None = None) -> Json:
        with self._open(route, body) as response:
            try:
                return dict(json.load(response))
            except (OSError, HTTPException, TypeError, ValueError):
                raise InputError(f"What answers at {self._url} is not a heatstep daemon.") from None

    def _open(
        self, route: str, body: Json | None = None, patience: float = _PATIENCE
    ) -> HTTPResponse:
        data = None if body is None else json.dumps(body).encode()
        try:
            request = Request(
                f"{self._url}/api/{route}", data, {"Content-Type": "application/json"}
            )
            if self._token:
                request.add_unredirected_header("Authorization", f"Bearer {self._token}")
            # A lab's proxy can't reach the PC beside the tunnel, and should not see the token.
            response: HTTPResponse = build_opener(ProxyHandler({})).open(request, timeout=patience)
        except HTTPError as error:
            try:
                reason = json.load(error)["error"]
            except (ValueError, KeyError, TypeError):
                reason = f"{self._url} answered {error.code}, and may not be a heatstep daemon."
            raise (HeatstepError if error.code == 409 else InputError)(reason) from None
        except (OSError, HTTPException, ValueError) as error:
            raise InputError(
                f"No daemon answers at {self._url}: {getattr(error, 'reason', error)}. "
                "Start one with `heatstep serve`, or check the address."
            ) from None
        return response
