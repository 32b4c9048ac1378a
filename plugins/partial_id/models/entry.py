"""The two-player entry game, for any data frame and for the airline markets."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eamopt import Domain, InputError
from partial_id.common import checks
from partial_id.common.types import Array, BoundsLike, Data, FilePath
from partial_id.files.reader import read_data
from partial_id.models.probit_game import MAX_CORRELATION, ProbitGame
from partial_id.moments.model import SeparableModel
from partial_id.moments.sampling import ColumnLike, SamplingOptions

MAX_MARKET_TYPES = 256
AIRLINE_COLUMNS = ("lcc_presence", "oa_presence", "size", "lcc_entry", "oa_entry")


def entry_game(
    data: Data,
    *,
    entry: Sequence[str],
    covariates: Sequence[Sequence[str]] = ((), ()),
    bounds: BoundsLike | None = None,
    correlation: float | None = None,
    interactions: bool = False,
    shares: Mapping[tuple[float, ...], float] | None = None,
    cluster: ColumnLike | None = None,
    weights: ColumnLike | None = None,
) -> SeparableModel:
    """A complete-information game with normal shocks, in which any pure equilibrium may be played.

    entry: the two firms' 0/1 columns.
    covariates: each firm's discrete columns; a constant is added. Their combinations are the
        market types.
    bounds: a list for all parameters, or {name: (low, high)} for some. The parameters are
        `<entry>_const`, `<entry>_<covariate>`, `<entry>_delta` and `r`; the defaults are ±5,
        [−5, 0] for the deltas, and [0, 0.85] for r. An `eamopt.Domain` brings its own names.
    correlation: the shocks' correlation, if it is known.
    interactions: let each covariate shift the rival's effect too, as `<entry>_delta_<covariate>`.
    shares: known probabilities of the market types, keyed by the covariates' values in order of
        first mention. By default the sample shares, treated as known.
    cluster, weights: as in `SeparableModel`. The sample shares are then weighted too.
    """
    if isinstance(entry, str) or len(entry) != 2:
        raise InputError(f"entry must name two columns, one for each firm, not {entry!r}.")
    if len(covariates) != 2 or any(isinstance(own, str) for own in covariates):
        raise InputError('covariates must be two lists of columns, like (["size"], ["size"]).')
    used = list(dict.fromkeys([*covariates[0], *covariates[1]]))
    decisions = checks.columns(data, entry, binary=True)
    sampling = SamplingOptions(cluster, weights).read(data, len(decisions))
    types, kind = np.unique(sampling.used(checks.columns(data, used)), axis=0, return_inverse=True)
    kind = kind.reshape(-1)
    counts = np.bincount(kind, sampling.relative_weights)
    if len(types) > MAX_MARKET_TYPES:
        raise InputError(
            f"The covariates {used} make {len(types)} market types; the limit is "
            f"{MAX_MARKET_TYPES}. Discretize them, for instance at their medians."
        )
    labels = [", ".join(f"{n}={v:g}" for n, v in zip(used, row, strict=True)) for row in types]
    probabilities = counts / counts.sum() if shares is None else _known_shares(shares, types)
    regressors = [
        np.c_[np.ones(len(types)), types[:, [used.index(c) for c in own]]] for own in covariates
    ]
    design = index_design(regressors, interactions, correlation is None)

    box = _default_bounds(entry, covariates, interactions, correlation is None)
    domain = checks.named_domain(box, bounds, design.shape[2])
    extreme = correlation
    if extreme is None:
        extreme = max(abs(domain.lower[-1]), abs(domain.upper[-1]))
    if not abs(extreme) <= MAX_CORRELATION:
        raise InputError(f"The correlation r must stay within ±{MAX_CORRELATION}, not {extreme}.")

    game = ProbitGame(design, probabilities, None if correlation is None else float(correlation))
    outcomes = [("(0,1) at most", "(0,1) at least"), ("(0,0)", "(1,1)")]
    return SeparableModel(
        lambda y: frequencies(y, kind, len(types)),
        game,
        sampling.used(decisions),
        bounds=domain,
        n_equalities=2 * len(types),
        pairs=[(2 * k, 2 * k + 1) for k in range(len(types))],
        jacobian=game.jacobian,
        steps=False,
        moment_names=[f"{o} [{label}]" for two in outcomes for label in labels for o in two],
        **sampling.keywords(),
    )


def _default_bounds(
    firms: Sequence[str], covariates: Sequence[Sequence[str]], interactions: bool, with_r: bool
) -> dict[str, tuple[float, float]]:
    """In θ's order: each firm's payoff, each firm's effect of its rival, and r."""
    payoffs, effects = [], []
    for firm, own in zip(firms, covariates, strict=True):
        payoffs += [f"{firm}_{term}" for term in ("const", *own)]
        effects += [f"{firm}_delta", *(f"{firm}_delta_{term}" for term in own if interactions)]
    box = dict.fromkeys(payoffs, (-5.0, 5.0)) | dict.fromkeys(effects, (-5.0, 0.0))
    return box | {"r": (0.0, 0.85)} if with_r else box


def index_design(regressors: Sequence[Array], interactions: bool, with_r: bool) -> Array:
    """The map from θ = (ζ₁, ζ₂, Δ₁, Δ₂[, r]) to each market type's (a₁, a₂, b₁, b₂)."""
    blocks = [*regressors, *(z if interactions else z[:, :1] for z in regressors)]
    edges = np.cumsum([0] + [block.shape[1] for block in blocks])
    design = np.zeros((len(blocks[0]), 4, edges[-1] + with_r))
    for index, block in enumerate(blocks):
        design[:, index, edges[index] : edges[index + 1]] = block
    design[:, 2:] += design[:, :2]
    return design


def frequencies(decisions: Array, kind: Array, types: int) -> Array:
    """The data side of the moments, in the order of `ProbitGame`."""
    values, rows = np.zeros((len(kind), 4 * types)), np.arange(len(kind))
    first, second = decisions.T
    values[rows, 2 * kind] = (1 - first) * second
    values[rows, 2 * kind + 1] = (first - 1) * second
    values[rows, 2 * (types + kind)] = (1 - first) * (1 - second)
    values[rows, 2 * (types + kind) + 1] = first * second
    return values


def _known_shares(shares: Mapping[tuple[float, ...], float], types: Array) -> Array:
    observed = [tuple(row) for row in types.tolist()]
    if missing := set(observed) ^ set(shares):
        raise InputError(
            f"The market types {sorted(missing)} are empty in data or absent from shares. "
            "The two must list the same types."
        )
    return np.array([checks.between(shares[key], "A share", 0, 1 + 1e-9) for key in observed])


def airline(
    data: FilePath | Data, *, cluster: ColumnLike | None = None, weights: ColumnLike | None = None
) -> SeparableModel:
    """The specification of the paper's Table I, on the markets of Kline and Tamer (2016).

    `data` is the path of `airlinedata.dat`, or a data frame with the columns lcc_presence,
    oa_presence, size, lcc_entry and oa_entry. `cluster` and `weights` are as in `entry_game`; the
    covariates are split at their unweighted medians.
    """
    options = SamplingOptions(cluster, weights)
    if isinstance(data, str | os.PathLike):
        named = [given for given in options if isinstance(given, str)]
        text = [cluster] if isinstance(cluster, str) else None
        data = read_data(data, columns=[*AIRLINE_COLUMNS, *named], names=AIRLINE_COLUMNS, text=text)
    cluster, weights = options.columns(data)
    measures = checks.columns(data, AIRLINE_COLUMNS[:3])
    is_high = measures >= np.median(measures, axis=0)
    lcc, oa = checks.columns(data, AIRLINE_COLUMNS[3:], binary=True).T
    frame = dict(zip(AIRLINE_COLUMNS[:3], is_high.T, strict=True)) | {"lcc": lcc, "oa": oa}
    payoff = {"const": (-8, 2), "size": (-2, 3), "presence": (-2, 10)}
    bounds: dict[str, Any] = {
        f"{firm}_{name}": limits for firm in ("lcc", "oa") for name, limits in payoff.items()
    }
    bounds |= {"lcc_delta": (-4, 0), "oa_delta": (-4, 0), "r": (0, 0.85)}
    covariates = ("size", "lcc_presence"), ("size", "oa_presence")
    return entry_game(
        frame,
        entry=("lcc", "oa"),
        covariates=covariates,
        bounds=Domain(bounds),
        cluster=cluster,
        weights=weights,
    )
