"""A frame's text is read as a table's is."""

import numpy as np
import pytest

from heatstep.files.sequences import open_sequence
from heatstep.files.sequences.matrices import read_matrix


@pytest.mark.parametrize(
    "stamps",
    [
        ("1:46:59 PM", "1:47:00 PM", "1:47:01 PM"),
        ("13/04/2023 23:59:59", "14/04/2023 00:00:00", "14/04/2023 00:00:01"),
        ("13:46:59:479", "13:47:00:479", "13:47:01:479"),
        ("45:23:59:59.25", "46:00:00:00.25", "46:00:00:01.25"),
        ("103:10:00:00.5", "103:10:00:01.5", "103:10:00:02.5"),
    ],
    ids=lambda stamps: stamps[0],
)
def test_frames_take_every_kind_of_timestamp(tmp_path, stamps):
    for number, stamp in enumerate(stamps):
        (tmp_path / f"frame{number}.csv").write_text(f"Time = {stamp}\n\n20.1,21\n22,23\n")
    with open_sequence(tmp_path) as frames:
        assert frames.times == pytest.approx([0, 1, 2])


@pytest.mark.parametrize("mark", ["OVER", "#DIV/0!", "-1.#IND", "n/a", "---", "#NUM!", ""])
def test_a_dead_cells_mark_is_a_lost_pixel(tmp_path, mark):
    (tmp_path / "frame.csv").write_text(f"20.5,21.5,22\n23,{mark},25\n")
    expected = np.array([[20.5, 21.5, 22], [23, np.nan, 25]])
    assert read_matrix(tmp_path / "frame.csv") == pytest.approx(expected, nan_ok=True)
