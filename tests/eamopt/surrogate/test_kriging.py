"""The closed forms against GPyTorch and BoTorch."""

import numpy as np
import pytest
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from gpytorch.mlls import ExactMarginalLogLikelihood
from scipy.optimize import approx_fprime

import eamopt
from eamopt.strategy import BoTorchSurrogate, Kriging, Sample
from eamopt.surrogate.likelihood import Likelihood
from eamopt.surrogate.posterior import KrigingPosterior
from eamopt.surrogate.trend import Trend
from eamopt.torch_parts import KrigingModel

KERNELS = [0.5, 1.5, 2.5, np.inf]
RNG = np.random.default_rng(0)
X = RNG.random((30, 3))
Y = np.sin(5 * X[:, 0]) + X[:, 1] ** 2 + 0.05 * RNG.standard_normal(30)


@pytest.mark.parametrize("nu", KERNELS)
@pytest.mark.parametrize("trend", [None, Trend(X, np.array([3, 2, 0.5]))])
def test_the_frozen_posterior_equals_gpytorchs(nu, trend):
    frozen = KrigingPosterior(Sample(X, Y), nu, np.array([0.3, 0.8, 2.0]), 1e-3, None, trend)
    points = torch.tensor(np.random.default_rng(1).random((5, 1, 3)), requires_grad=True)
    posterior = frozen.to_botorch().posterior(points)
    moments = (
        posterior.mean.flatten(),
        (posterior.variance + 1e-3 * frozen.variance).sqrt().flatten(),
    )
    slopes = [torch.autograd.grad(m.sum(), points, retain_graph=True)[0][:, 0] for m in moments]
    points = points.detach().numpy()[:, 0]
    ours = [
        *frozen.predict(points),
        *map(np.array, zip(*map(frozen.gradient, points), strict=True)),
    ]
    for mine, theirs in zip(ours, [*moments, *moments, *slopes], strict=True):
        assert mine == pytest.approx(theirs.detach().numpy(), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("nu", [1.5, 2.5, np.inf])
def test_the_fit_is_as_likely_as_gpytorchs_by_its_own_measure(nu):
    def log_likelihood(model):
        model.constant_variance = 0.0
        measure = ExactMarginalLogLikelihood(model.likelihood, model.train())
        return len(Y) * measure(model(*model.train_inputs), model.train_targets).item()

    theirs = KrigingModel(torch.tensor(X), torch.tensor(Y[:, None]), nu)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(theirs.likelihood, theirs))
    ours = Kriging(nu=nu, penalized=False).fit(Sample(X, Y), {})
    assert log_likelihood(ours.to_botorch()) >= log_likelihood(theirs) - 0.5


@pytest.mark.parametrize("nu", KERNELS)
@pytest.mark.parametrize(("warped", "noise"), [(False, 0.0), (True, 0.0), (False, 0.1)])
def test_likelihood_gradient(nu, warped, noise):
    likelihood, at = Likelihood(Sample(X, Y, noise), warped), np.array([-1, -0.3, 0.5, -4, -1.0])
    numeric = approx_fprime(at, lambda parameters: likelihood(parameters, nu)[0], 1e-6)
    assert likelihood(at, nu)[1] == pytest.approx(numeric, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("d", [2, 5, 10])
@pytest.mark.parametrize("curvature", [0, 3])
def test_a_local_fit_pins_down_a_plane_or_a_bowl_from_a_few_points_more_than_d(d, curvature):
    rng = np.random.default_rng(d)
    slope, x, elsewhere = rng.normal(size=d), rng.random((d + 5, d)), rng.random((50, d))

    def truth(points):
        return points @ slope - curvature * (points**2).sum(axis=1)

    def error(model):
        mean, _ = model.fit(Sample(x, truth(x), local=True), {}).predict(elsewhere)
        return np.abs(mean - truth(elsewhere)).max() / truth(elsewhere).std()

    assert error(Kriging()) < min(0.01, error(Kriging(trend=False)))


def test_a_plane_that_crosses_zero_stays_a_plane():
    y = X @ [1, -2, 3] - 1
    posterior = Kriging().fit(Sample(X[:6], y[:6], sign_only=True, local=True), {})
    assert posterior.predict(X)[0] == pytest.approx(y, abs=1e-4)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_a_local_fit_is_warped_for_a_pole_and_not_for_ripples(unit):
    def knee(y):
        return Kriging().fit(Sample(X, unit * y, sign_only=True, local=True), {}).knee

    assert knee(X @ [1, 2, 1] - 2 + 0.05 * np.sin(9 * X[:, 0])) is None
    assert knee(1 - 1 / (0.02 + X[:, 0] * X[:, 1]) ** 4) is not None


def test_a_fit_starts_afresh_when_its_memory_is_of_the_other_model():
    memory = {}
    for local in (False, True, False):
        sample = Sample(X, Y, local=local)
        carried_on, fresh = Kriging().fit(sample, memory), Kriging().fit(sample, {})
        assert np.array_equal(carried_on.lengthscales, fresh.lengthscales)


def test_length_scales_respect_their_bounds():
    scales = Kriging(lengthscales=(0.5, 2.0)).fit(Sample(X, Y), {}).lengthscales
    assert scales.min() >= 0.5 - 1e-12
    assert scales[2] == pytest.approx(2.0)  # y does not depend on this coordinate


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("build", [None, SingleTaskGP])
def test_any_botorch_model_can_be_the_surrogate(build):
    before = torch.random.get_rng_state(), torch.get_num_threads(), torch.get_default_dtype()
    result = eamopt.maximize(
        [1],
        c=lambda x: 0.16 - (x[0] - 0.5) ** 2,
        bounds=[(0, 1)],
        strategy=eamopt.Strategy(surrogate=BoTorchSurrogate(build), starts=1),
        max_evals=12,
    )
    assert result.fun == pytest.approx(0.9, abs=0.01)
    assert torch.equal(before[0], torch.random.get_rng_state())
    assert before[1:] == (torch.get_num_threads(), torch.get_default_dtype())
