import importlib
import sys
from types import ModuleType
from unittest.mock import patch

import pytest

from heatstep.instrument.setup.firmware_files import firmware_folder


def load_module(name):
    """Loads a firmware module that needs no `machine`, without running its package."""
    package = ModuleType("heatstep_board")
    package.__path__ = [str(firmware_folder() / "heatstep_board")]
    with patch.dict(sys.modules, heatstep_board=package):
        return importlib.import_module(f"heatstep_board.{name}")


@pytest.fixture
def load():
    return load_module
