import gc
import os
import sys

import pytest

from heatstep.records.caution import Caution
from heatstep.records.codes import CODES

# The tests run side by side, so threads inside NumPy would only fight each other for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    # Tests of the daemon and the page wait much of the time, so one more keeps every core busy.
    return (yield) + 1


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the tests and libraries again


@pytest.fixture(autouse=True, scope="session")
def only_listed_warnings():
    make = Caution.__init__

    def checked(self, code, message):
        is_ours = sys._getframe(1).f_globals["__name__"].startswith("heatstep")
        assert code in CODES or not is_ours, f"{code} is missing from records/codes.py"
        make(self, code, message)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Caution, "__init__", checked)
        yield
