import pytest

from heatstep.instrument.setup.flashing import firmware_files
from tests.emulator.installing import install
from tests.emulator.parts import micropython_image


@pytest.fixture(scope="session")
def image():
    return micropython_image()


@pytest.fixture(scope="session")
def power_up(image, tmp_path_factory):
    """Gives a Pico with this firmware on it."""
    return install(image, firmware_files(), tmp_path_factory.mktemp("pico") / "flash.bin")
