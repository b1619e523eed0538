"""The error of a law's curve and of the readings, on histories that are written in closed form."""

import numpy as np
import pytest
from decks import prism
from pytest import approx

import femcreep
from femcreep.uncertainty import bands
from femcreep.uncertainty.inputs import uncertain_inputs
from femcreep.uncertainty.law_error import LawError, Sizes
from femcreep.uncertainty.readings import Readings
from femcreep.uncertainty.updating import Updating

CREEPING = {"law": "elastic-heredity", "E0": 30_000, "C1": 6e-5, "gamma": 0.03}
DAYS = np.r_[0, 0, np.geomspace(0.01, 1e4, 121)]
BY_HAND = np.array([1, 2, 4, 7, 10, 14, 21, 28.0])


@pytest.fixture(scope="module")
def inputs():
    """Creep alone is uncertain, by 25 %."""
    return uncertain_inputs(femcreep.build(prism({"creep": CREEPING, "scatter": {"modulus": 0}}, 100))._checked.model)


def shapes(inputs, days, creep, sizes):
    return LawError(inputs, days, creep[None, :, None], sizes).shapes(creep[None])


def law(days):
    return (days / (400 + days)) ** 0.3


def updated(inputs, readings, curves=(law(DAYS),)):  # noqa: B008
    """Return the update, and the percentiles (3, days, curves) of curves that are proportional to the creep."""
    samples = bands.design(1, 24)
    histories = inputs[0].value(samples)[..., None] * np.transpose(curves)
    fit = Updating(inputs, samples, DAYS, histories, readings, Sizes())
    return fit, np.percentile(fit.drawn(histories, fit.after(), fit.best, np.arange(len(DAYS))), (5, 50, 95), axis=0)


def read(days, values, error, **keys):
    return Readings(np.zeros(len(days), int), days, values, np.full(len(days), error), **keys)


def test_the_error_goes_on_growing_with_the_logarithm_of_time_where_the_law_has_levelled_off(inputs):
    errors = shapes(inputs, DAYS, 2 * -np.expm1(-DAYS), Sizes(walk=0.1))
    assert np.linalg.norm(errors[-1] - errors[-41]) == approx(2 * 0.1 * np.sqrt(np.log(100)), rel=0.04)


def test_an_error_of_the_rate_that_never_forgets_is_a_factor(inputs):
    errors = shapes(inputs, DAYS, law(DAYS), Sizes(rate=0.3, memory=1e9, walk=0, stage=0))
    assert np.linalg.norm(errors, axis=1) == approx(0.3 * law(DAYS), rel=1e-6)


def test_a_result_that_creeps_back_to_zero_under_a_later_load_still_errs(inputs):
    days = np.array([0, 0, 50, 100, 100, 150, 200.0])
    errors = shapes(inputs, days, np.array([0, 0, 2, 3, 3, 1, 0.0]), Sizes(rate=0, walk=0, stage=0.2))
    assert np.linalg.norm(errors[-1]) == approx(0.2 * np.hypot(3, 3))


@pytest.mark.parametrize("truth", [lambda days: 0.18 * days**0.27, lambda days: 0.13 * np.log1p(days)])
def test_the_band_holds_another_law_for_thirty_years_also_where_nothing_was_read(inputs, truth):
    """The power law is followed for a year only, as no concrete keeps to it."""
    _, (low, median, high) = updated(inputs, read(BY_HAND, truth(BY_HAND), 0.01), (law(DAYS), -5 * law(DAYS)))
    followed = (DAYS > 28) & (truth(DAYS) < 1.25)
    assert ((low[:, 0] < truth(DAYS)) & (truth(DAYS) < high[:, 0]))[followed].all()
    assert low[:, 1] == approx(-5 * high[:, 0], abs=1e-6)
    assert (np.diff((high - low)[DAYS > 28, 0][::10]) > 0).all()
    assert low[-1, 0] > truth(28.0)
    assert np.interp(BY_HAND, DAYS, median[:, 0]) == approx(truth(BY_HAND), abs=0.02)


def test_ten_thousand_readings_do_not_average_a_drift_away(inputs):
    """All of them are too large by their stated error."""
    days = np.linspace(0.01, 28, 10_000)
    fit, (low, _, high) = updated(inputs, read(days, law(days) + 0.02, 0.002, drifts=0.02))
    assert np.interp(28, DAYS, low[:, 0]) < law(28) < np.interp(28, DAYS, high[:, 0])
    assert len(fit.means) < 100


@pytest.mark.parametrize("factor", [1, 8])
def test_the_scatter_of_the_readings_is_learned(inputs, factor):
    days = np.geomspace(0.5, 200, 40)
    noise = np.random.default_rng(0).standard_normal(len(days))
    fit, _ = updated(inputs, read(days, law(days) + factor * 0.003 * noise / noise.std(), 0.003))
    assert fit.scatter()[0] == approx(factor, rel=0.25)


def test_a_last_reading_that_steps_back_against_all_samples_counts_as_scatter(inputs):
    """Their own half of the variance is raised until the step is three deviations, and the drift keeps its half."""
    days = np.array([1, 4, 7, 11, 14, 28.0])
    values = law(days) * np.r_[np.ones(5), 0.67]
    fit, _ = updated(inputs, read(days, values, 0.005))
    own = ((values[-2] - values[-1]) / (3 * 0.005)) ** 2
    assert fit.scatter()[0] == approx(np.sqrt((own + 1) / 2), rel=0.02)
