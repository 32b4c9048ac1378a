"""The public kinds of model."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError
from partial_id.common import checks
from partial_id.common.checksum import checksum
from partial_id.common.types import Array, BoundsLike, Data, LinearLike
from partial_id.moments.base import Moments
from partial_id.moments.conditional import ConditionalMoments
from partial_id.moments.estimated import Estimated, labels_of
from partial_id.moments.general import GeneralMoments
from partial_id.moments.instruments import InstrumentOptions, InstrumentsLike
from partial_id.moments.layout import Layout, Pairs
from partial_id.moments.observed import Observed
from partial_id.moments.sampling import ColumnLike, SamplingOptions
from partial_id.moments.separable import SeparableMoments
from partial_id.moments.validation import finite_matrix


class Model:
    """E[m_j] ≤ 0 for the first `n_inequalities` moments, and E[m_j] = 0 for the rest."""

    dropped: tuple[str, ...] = ()  # no moment is dropped; see `studentized`

    def __init__(self, build: Callable[[], Moments], watched: Callable[[], Data]) -> None:
        """The moments are built again whenever what is `watched` has changed."""
        self._build, self._watched = build, watched
        self._renew()

    def _renew(self) -> None:
        self._moments = self._build()
        self._checksum, layout = checksum(self._watched()), self._moments.layout
        self.domain, self.names = self._moments.domain, self._moments.domain.names
        self.n_inequalities, self.n_equalities = layout.n_inequalities, layout.n_equalities
        self.moment_names = layout.names

    def _current(self) -> Moments:
        if checksum(self._watched()) != self._checksum:
            self._renew()
        self._moments.forget()
        return self._moments

    @property
    def n(self) -> int:
        """The number of independent units: clusters, or else rows."""
        return self._moments.n

    def studentized(self, theta: ArrayLike) -> Array:
        """h(θ) = √n m̄ / σ̂: inequalities, equalities, then equalities negated.

        A moment without variance gives −∞ if it holds and ∞ if not, unless it is an empty cell.
        """
        point = np.atleast_1d(checks.floats(checks.by_name(theta, self.names), "theta"))
        if point.shape != (len(self.names),) or not np.isfinite(point).all():
            raise InputError(f"theta must be {len(self.names)} finite numbers, not {point}.")
        return moments_of(self).studentized(point)

    def __repr__(self) -> str:
        size = ", ".join(f"{key}={value}" for key, value in self._moments.report().items())
        return (
            f"{type(self).__name__}({size}, {self.n_inequalities} inequalities, "
            f"{self.n_equalities} equalities, parameters {', '.join(self.names)})"
        )


class MomentModel(Model):
    """E[moments(data, θ)] ≤ 0, with the last `n_equalities` columns equal to zero.

    moments(data, θ) has shape (n, J). `jacobian(data, θ)`, of shape (n, J, d), is optional. The
    other arguments are those of `SeparableModel`, which is much faster where it applies.
    """

    def __init__(
        self,
        moments: Callable[[Data, Array], ArrayLike],
        data: Data,
        *,
        bounds: BoundsLike,
        linear: LinearLike | None = None,
        n_equalities: int = 0,
        pairs: Pairs = (),
        jacobian: Callable[[Data, Array], ArrayLike] | None = None,
        moment_names: Sequence[str] | None = None,
        steps: bool | None = None,
        cluster: ColumnLike | None = None,
        weights: ColumnLike | None = None,
    ) -> None:
        if not callable(moments):
            raise InputError("MomentModel takes the function moments(data, θ), then data.")
        layout = partial(Layout, n_equalities=n_equalities, pairs=pairs, names=moment_names)
        domain, options = (
            checks.continuous(Domain(bounds, linear)),
            SamplingOptions(cluster, weights),
        )
        build = partial(GeneralMoments, moments, jacobian, data, options, domain, layout, steps)
        super().__init__(build, partial(options.columns, data))


class SeparableModel(Model):
    """E[f(data)] + g(θ) ≤ 0, with the last `n_equalities` columns equal to zero.

    f(data) has shape (n, J) and g(θ) shape (J,). `jacobian(θ)`, of shape (J, d), is optional.
    `pairs` lists the (j, k) of inequalities that bound one quantity from both sides. `bounds` and
    `linear` are as in `eamopt.Domain`. `steps` says whether the moments have steps or kinks in θ,
    as simulated ones do; by default that is found out.

    `cluster` labels the rows that may depend on one another, and `weights` are sampling weights.
    Each is an entry for every row, or the name of a column of `data`.
    """

    def __init__(
        self,
        f: Callable[[Data], ArrayLike],
        g: Callable[[Array], ArrayLike],
        data: Data,
        *,
        bounds: BoundsLike,
        linear: LinearLike | None = None,
        n_equalities: int = 0,
        pairs: Pairs = (),
        jacobian: Callable[[Array], ArrayLike] | None = None,
        moment_names: Sequence[str] | None = None,
        steps: bool | None = None,
        cluster: ColumnLike | None = None,
        weights: ColumnLike | None = None,
    ) -> None:
        if not (callable(f) and callable(g)):
            raise InputError("SeparableModel takes the functions f(data) and g(θ), then data.")
        layout = partial(Layout, n_equalities=n_equalities, pairs=pairs, names=moment_names)
        domain, options = (
            checks.continuous(Domain(bounds, linear)),
            SamplingOptions(cluster, weights),
        )
        data_part = partial(_observe, f, data, options)
        build = partial(SeparableMoments, data_part, g, jacobian, data, domain, layout, steps)
        super().__init__(build, partial(_with_columns, data, options))


class ConditionalModel(Model):
    """E[moments(data, θ) | instruments] ≤ 0, with the last `n_equalities` columns equal to zero.

    Each moment becomes one for each cube of Andrews and Shi (2013).

    instruments: an array or a frame with a row for each observation, or names of columns of `data`.
    discrete: the names or positions of those whose values are cells. By default, text,
        categoricals, and any column with at most ten values.
    resolution: the smallest cubes cut each continuous instrument into twice this many parts. By
        default ⌈n^(1/2k) / 2⌉ for k such instruments, or less to keep to the limit on moments.

    The other arguments are those of `MomentModel`.
    """

    def __init__(
        self,
        moments: Callable[[Data, Array], ArrayLike],
        data: Data,
        *,
        instruments: InstrumentsLike,
        bounds: BoundsLike,
        discrete: Sequence[str | int] | None = None,
        resolution: int | None = None,
        linear: LinearLike | None = None,
        n_equalities: int = 0,
        moment_names: Sequence[str] | None = None,
        steps: bool | None = None,
        cluster: ColumnLike | None = None,
        weights: ColumnLike | None = None,
    ) -> None:
        if not callable(moments):
            raise InputError("ConditionalModel takes the function moments(data, θ), then data.")
        layout = partial(Layout, n_equalities=n_equalities, pairs=(), names=moment_names)
        domain, options = (
            checks.continuous(Domain(bounds, linear)),
            SamplingOptions(cluster, weights),
        )
        given = InstrumentOptions(instruments, discrete, resolution)
        build = partial(ConditionalMoments, moments, given, data, options, domain, layout, steps)
        super().__init__(build, partial(_columns, data, options, given))


class EstimateModel(Model):
    """E[estimates] + g(θ) ≤ 0, for estimates that are about normal with this `covariance`.

    The matrix is that of the estimates themselves, with squared standard errors on its diagonal,
    and may be singular. `n` is the number of observations or clusters behind them; it sets κ, the
    scale of λ, and the correction in "cck". The other arguments are those of `SeparableModel`.
    """

    def __init__(
        self,
        estimates: ArrayLike,
        covariance: ArrayLike,
        g: Callable[[Array], ArrayLike],
        *,
        n: int = 500,
        bounds: BoundsLike,
        linear: LinearLike | None = None,
        n_equalities: int = 0,
        pairs: Pairs = (),
        jacobian: Callable[[Array], ArrayLike] | None = None,
        moment_names: Sequence[str] | None = None,
        steps: bool | None = None,
    ) -> None:
        if not callable(g):
            raise InputError("EstimateModel takes estimates, covariance, then the function g(θ).")
        names = labels_of(estimates) if moment_names is None else moment_names
        layout = partial(Layout, n_equalities=n_equalities, pairs=pairs, names=names)
        data_part = partial(Estimated, estimates, covariance, checks.count(n, "n", 2))
        domain = checks.continuous(Domain(bounds, linear))
        build = partial(SeparableMoments, data_part, g, jacobian, None, domain, layout, steps)
        super().__init__(build, partial(tuple, [estimates, covariance]))


def _observe(f: Callable[[Data], ArrayLike], data: Data, options: SamplingOptions) -> Observed:
    values = np.array(finite_matrix(f(data), "f(data)", data), order="C")
    return Observed(values, options.read(data, len(values)))


def _columns(data: Data, sampling: SamplingOptions, instruments: InstrumentOptions) -> Data:
    return sampling.columns(data), instruments.columns(data)


def _with_columns(data: Data, options: SamplingOptions) -> Data:
    return data, options.columns(data)


def moments_of(model: Model) -> Moments:
    """For the data as they are now."""
    if not isinstance(model, Model):
        raise InputError("model must be one of partial_id's models, such as a MomentModel.")
    return model._current()  # noqa: SLF001
