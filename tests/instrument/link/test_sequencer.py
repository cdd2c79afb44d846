from hypothesis import given, settings
from hypothesis import strategies as st

from heatstep.instrument.link.sequencer import Sequencer


@settings(derandomize=True, database=None)
@given(st.lists(st.integers(0, 29)), st.permutations(range(30)))
def test_frames_in_any_order_with_repeats_come_out_once_and_in_order(repeats, order):
    sequencer, found = Sequencer(kept=70), []
    for number in [*repeats, *order]:
        sequencer.add(number, number)
        found += sequencer.ready()
    assert found == list(range(30))


def test_it_waits_for_a_missing_frame_only_while_the_board_has_it():
    sequencer = Sequencer(kept=5)
    for number in (0, 3, 5):
        sequencer.add(number, number)
    assert (sequencer.ready(), sequencer.missing()) == ([0], [1, 2, 4])
    sequencer.add(8, 8)
    assert (sequencer.ready(), sequencer.missing()) == ([3], [4, 6, 7])
