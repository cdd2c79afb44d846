import math

import pytest
from scipy.special import erfcx

import heatstep
from tests.papers import saiah
from tests.papers.saiah import BACK_H, END, LIMIT, H, as_published, likelihood
from tests.reduction.support import EXACT
from tests.synthetic import PLATE

METHODS = ("two-temperature", "crank-nicolson")


def codes(result):
    return {each.code for each in result.warnings}


def test_the_published_limit_of_188_s_is_fourier_one_ninth():
    assert PLATE.fourier(187.5) == pytest.approx(1 / 9)


def test_at_the_limit_the_back_face_has_warmed_but_the_surface_has_not_felt_it():
    surface, back, semi_infinite = saiah.faces_at_limit()
    # Equation 2 at the back face, doubled by its image. L/(2√αt) and Bi·√Fo are both 1.5.
    assert back == pytest.approx(2 * math.exp(-(1.5**2)) * (erfcx(1.5) - erfcx(3)), rel=0.01)
    assert surface == pytest.approx(semi_infinite, rel=1e-3)


def test_a_semi_infinite_method_stops_at_fourier_one_tenth_and_says_so():
    run = saiah.exact_run("ideal")
    result = heatstep.reduce(run.time, run.surface, PLATE, method="two-temperature", drive="step")
    assert result.fourier == pytest.approx(0.1)
    assert result.h.value == pytest.approx(H, rel=1e-3)
    assert "stopped-at-fourier-limit" in codes(result)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rig", ["ideal", "back loss"])
def test_both_methods_are_right_at_the_limit_whatever_the_back_face(rig, method):
    assert as_published(rig, method, LIMIT).h.value == pytest.approx(H, rel=1e-3)


def test_at_fourier_095_a_finite_wall_defeats_only_the_semi_infinite_method():
    two_temperature, crank_nicolson = (as_published("ideal", each, END) for each in METHODS)
    assert two_temperature.h.value == pytest.approx(81.2, abs=0.2)
    assert {"fourier-limit", "method-bias"} <= codes(two_temperature)
    assert crank_nicolson.h.value == pytest.approx(H, rel=1e-3)


def test_the_published_crank_nicolson_failure_lies_between_two_shapes_of_its_air_drift():
    settling, linear = (
        as_published(rig, "crank-nicolson", END).h.value
        for rig in ("settling drift", "linear drift")
    )
    assert settling < saiah.PUBLISHED["crank-nicolson", END] < linear < 0.8 * H


def test_back_face_loss_raises_h_where_the_paper_saw_it_fall():
    assert as_published("back loss", "crank-nicolson", END).h.value > 1.05 * H


@pytest.mark.parametrize("drive", ["step", "exponential"])
def test_drift_does_not_pass_without_a_warning(drive):
    assert {"residual-structure", "fourier-limit"} <= codes(likelihood("linear drift", drive=drive))


@pytest.mark.parametrize("drive", ["step", "exponential"])
def test_the_joint_fit_takes_out_a_loss_at_the_back_that_was_not_stated(drive):
    result = likelihood("back loss", drive=drive)
    assert result.h_total.low < H < result.h_total.high
    assert result.h.value == pytest.approx(H, rel=0.01 if drive == "step" else 0.05)


@pytest.mark.parametrize("rig", ["linear drift", "settling drift"])
def test_measuring_the_air_cures_its_drift(rig):
    result = likelihood(rig, with_air=True, uncertainties=EXACT)
    assert result.h.value == pytest.approx(H, rel=0.005)
    assert "residual-structure" not in codes(result)


@pytest.mark.parametrize("drift", [0.2, 0.4, 0.8])
def test_drift_that_a_short_run_hides_is_warned_of_and_stays_within_h_total(drift):
    result = saiah.short_run(drift)
    assert result.h_total.low < H < result.h_total.high
    assert "slow-creep" in codes(result)


@pytest.mark.parametrize("rig", ["linear drift", "settling drift"])
def test_drift_under_a_wrongly_declared_step_stays_within_h_total(rig):
    total = likelihood(rig, drive="step").h_total
    assert total.low < H < total.high


def test_fitting_the_back_face_does_not_cure_drift():
    result = likelihood("linear drift", back="fit", drive="step")
    assert result.h.value < 0.8 * H
    assert "residual-structure" in codes(result)


def test_fitting_the_back_face_cures_its_loss_and_measures_it():
    result = likelihood("back loss", back="fit", drive="step")
    assert result.h.value == pytest.approx(H, rel=0.01)
    assert result.h_back.value == pytest.approx(BACK_H, rel=0.1)
    assert not codes(result)


def test_the_two_cures_work_together():
    result = likelihood("drift and loss", with_air=True, back="fit", uncertainties=EXACT)
    assert result.h.value == pytest.approx(H, rel=0.005)
    assert result.h_back.value == pytest.approx(BACK_H, rel=0.1)
    assert not codes(result)
