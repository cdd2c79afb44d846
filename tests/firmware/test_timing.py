from heatstep.simulator.board import HEAP_BYTES
from tests.virtual_rig import full_rig, virtual_rig


def test_the_board_reports_its_longest_pass_and_its_heap():
    with virtual_rig(full_rig()) as rig:
        rig.board.wants_truth = True
        load = rig.run(3).session.load()
    assert 0 < load.mean_pass < load.longest_pass
    assert load.longest_pass <= rig.board.truth["longest_pass_us"] / 1e6
    assert 0 < load.free_heap < HEAP_BYTES
