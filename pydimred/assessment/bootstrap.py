"""How far the directions move when the rows are drawn again."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from pydimred.arguments import Seed, generator, number, whole_number
from pydimred.compute.parallel import run_all
from pydimred.compute.types import Bools, Floats, Ints, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Summary
from pydimred.errors import DataWarning, InputError, collected_warnings, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order
from pydimred.tuning.refitting import check_reducer, read_for, refit

_MOST_LISTED = 30


@dataclass(frozen=True, repr=False)
class SubspaceBootstrap:
    """The result of `bootstrap_subspace`.

    Attributes
    ----------
    components : the directions of the full fit, d x p in the units of X.
    lower, upper : confidence limits for each entry of `components`.
    standard_errors : the standard deviation of each entry over the aligned resamples.
    distances : from each resample's subspace to the fit's, on the whitened scale, from 0 to 1.
    selection_frequency : for each column of X, the share of resamples that kept it. None unless
        the method selects variables.
    level : the confidence level of the limits.
    term_names, column_names : the names along `components` and along `selection_frequency`.

    Examples
    --------
    >>> from pydimred import SIR, bootstrap_subspace
    >>> from pydimred.datasets import load_boston
    >>> bootstrap_subspace(SIR(2), *load_boston(), n_resamples=20).lower.shape
    (2, 13)
    """

    components: Floats
    lower: Floats
    upper: Floats
    standard_errors: Floats
    distances: Floats
    selection_frequency: Floats | None
    level: float
    term_names: tuple[str, ...]
    column_names: tuple[str, ...]

    def summary(self) -> Summary:
        """The limits and selection frequencies as labelled tables."""
        median, high = np.quantile(self.distances, [0.5, self.level])
        percent = f"{100 * self.level:g}%"
        facts = {
            "Resamples": str(len(self.distances)),
            "Distance from the fit": f"median {median:.3f}, {percent} within {high:.3f}",
        }
        summary = Summary("Bootstrap of the directions", facts)
        parts = np.stack([self.components, self.standard_errors, self.lower, self.upper], axis=2)
        for j, part in enumerate(parts):
            table = pd.DataFrame(
                part, self.term_names, ["estimate", "std. error", "lower", "upper"]
            )
            caption = f"dir{j + 1}, with {percent} limits"
            selects = self.selection_frequency is not None
            summary.tables[caption] = table[part[:, 0] != 0] if selects else table
        if self.selection_frequency is not None:
            shares = pd.DataFrame({"share": self.selection_frequency}, self.column_names)
            shares = shares[shares["share"] > 0].sort_values(
                "share", ascending=False, kind="stable"
            )
            summary.tables["Most often selected"] = shares.head(_MOST_LISTED)
        return summary

    def __repr__(self) -> str:
        return repr(self.summary())


def bootstrap_subspace(
    estimator: Reducer,
    X: Table,
    y: Target,
    *,
    n_resamples: int = 200,
    level: float = 0.95,
    groups: Any = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
    **fit_params: Any,
) -> SubspaceBootstrap:
    """Measure the uncertainty of an estimator's directions by refitting to resampled rows.

    The number of directions stays at the full fit's, and a tuned penalty is tuned again each time.
    Each resample's directions are rotated to lie nearest the fit's. An entry's limits are then its
    estimate plus and minus the `level` quantile of the size of its changes.

    Parameters
    ----------
    estimator : any estimator of this package that has `components_`
        A copy is fitted to X and y, so it need not be fitted and is not changed.
    X, y : the predictors and the response, as for `estimator.fit`
    n_resamples : int
    level : float
        The confidence level of each interval, taken singly.
    groups : a label for each row, or None
        Whole groups are drawn instead of rows.
    random_state : int, Generator or None
        Decides the resamples.
    n_jobs : int or None
        How many fits run at once. None follows joblib's context.
    verbose : bool
        Whether to draw a progress bar.
    **fit_params
        Passed to `fit`. One with an entry for each row, such as `offset`, is resampled too.

    Returns
    -------
    SubspaceBootstrap
        `distances`, `lower`, `upper`, `selection_frequency` and more. Print it for tables.

    Examples
    --------
    >>> from pydimred import SIR, bootstrap_subspace
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("C", 1, n_samples=400, n_features=6)
    >>> result = bootstrap_subspace(SIR(n_components=1), X, y, n_resamples=50)
    >>> result.lower[0, :3] > 0
    array([ True,  True,  True])
    """
    count = whole_number("n_resamples", n_resamples, minimum=2)
    level = number("level", level, 0.0, 1.0, strict=True)
    seeds = generator(random_state).integers(2**63, size=count).tolist()
    with collected_warnings() as known:
        design, response = read_for(check_reducer(estimator), X, y, partial=True, groups=groups)
        fit = clone(estimator).fit(X if groups is None else design, y, **fit_params)
    known = list({str(warning): warning for warning in known}.values())
    for warning in known:
        warn(warning)
    if fit.n_components_ == 0:
        raise InputError(
            "The fit has no directions, so there are none to bootstrap. Lower `alpha`."
        )
    resampler = Resampler(estimator, fit, design, response, fit_params)
    outcomes = run_all(
        Resampler.replicate,
        seeds,
        resampler,
        n_jobs=n_jobs,
        verbose=verbose,
        description="Resamples",
    )
    replicates = _successes(outcomes)
    _pass_on_warnings(replicates, known)
    aligned = np.array([replicate.components for replicate in replicates])
    # Of the B changes and the unseen error, the latter is equally likely to have any rank.
    margin = np.quantile(np.abs(aligned - fit.components_), level, axis=0, method="weibull")
    supports = [replicate.support for replicate in replicates if replicate.support is not None]
    return SubspaceBootstrap(
        components=fit.components_,
        lower=fit.components_ - margin,
        upper=fit.components_ + margin,
        standard_errors=aligned.std(axis=0, ddof=1),
        distances=np.array([replicate.distance for replicate in replicates]),
        selection_frequency=np.mean(supports, axis=0) if supports else None,
        level=level,
        term_names=design.recipe.terms,
        column_names=design.recipe.columns,
    )


def _successes(outcomes: list[Replicate | InputError]) -> list[Replicate]:
    replicates = [outcome for outcome in outcomes if isinstance(outcome, Replicate)]
    refusals = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    if refusals:
        what = f"{len(refusals)} of {len(outcomes)} resamples could not be fitted"
        if len(refusals) >= len(replicates):
            raise InputError(
                f"{what}, so the data are too few to bootstrap. The first: {refusals[0]}"
            )
        warn(DataWarning(f"{what} and were left out. The first: {refusals[0]}"))
    return replicates


def _pass_on_warnings(replicates: list[Replicate], known: list[Warning]) -> None:
    """Give one warning of each kind that the resamples raised and the full fit did not."""
    said = set(map(str, known))
    first: dict[type[Warning], Warning] = {}
    counts: Counter[type[Warning]] = Counter()
    for replicate in replicates:
        new = {type(warning): warning for warning in replicate.warnings if str(warning) not in said}
        counts.update(new.keys())
        first = new | first
    for kind, warning in first.items():
        warn(kind(f"In {counts[kind]} of {len(replicates)} resamples, for example: {warning}"))


@dataclass(frozen=True)
class Replicate:
    """One resample's directions aligned to the fit's, and what else is kept of its fit."""

    components: Floats
    distance: float
    support: Bools | None
    warnings: list[Warning]


class Resampler:
    """Refits to rows, or whole groups of them, that are drawn with replacement."""

    def __init__(
        self,
        estimator: Reducer,
        fit: Reducer,
        design: Design,
        response: Response,
        fit_params: dict[str, Any],
    ) -> None:
        self._estimator, self._d = estimator, fit.n_components_
        self._design, self._response, self._fit_params = design, response, fit_params
        self._reference = Reference(design.values, fit.mean_, fit.components_)
        self._strata = _strata(design, response)

    def replicate(self, seed: int) -> Replicate | InputError:
        """Refit to one resample. If the estimator refuses it, the result is why."""
        rng = np.random.default_rng(seed)
        rows = np.concatenate([rng.choice(stratum, len(stratum)) for stratum in self._strata])
        if (groups := self._design.groups) is not None:
            copies = np.bincount(groups[rows], minlength=groups.max() + 1)[groups]
            rows = np.repeat(np.arange(len(groups)), copies)
        data = self._design.take(rows), self._response.take(rows)
        fit_params = {name: self._take(value, rows) for name, value in self._fit_params.items()}
        with collected_warnings() as caught:
            try:
                fit = refit(self._estimator, self._d, *data, **fit_params)
            except InputError as refusal:
                return refusal
        aligned, distance = self._reference.compare(fit.components_)
        return Replicate(aligned, distance, getattr(fit, "support_", None), caught)

    def _take(self, value: Any, rows: Ints) -> Any:
        """An argument of `fit` that has an entry for each row goes with its rows."""
        if np.ndim(value) == 0 or len(value) != len(self._design):
            return value
        if isinstance(value, pd.Series | pd.DataFrame):
            return value.iloc[rows].reset_index(drop=True)
        return np.asarray(value)[rows]


def _strata(design: Design, response: Response) -> list[Ints]:
    """The rows to draw from, one for each group. They are split by class, if no group has two."""
    rows, groups = content_order(response.values, design.values), design.groups
    is_split = response.classes is not None
    if groups is not None:
        rows = rows[np.sort(np.unique(groups[rows], return_index=True)[1])]
        if len(rows) < 2:
            raise InputError("`groups` has one group, so every resample is the same. Give more.")
        is_split = is_split and len(set(zip(groups, response.codes, strict=True))) == len(rows)
    return np.split(rows, np.flatnonzero(np.diff(response.codes[rows])) + 1) if is_split else [rows]


# Angles between scores are angles between whitened directions, and exist for wide data too.
class Reference:
    """The directions of the full fit."""

    def __init__(self, values: Floats, mean: Floats, components: Floats) -> None:
        self._values, self._mean = values, mean
        self._scores = self._scores_of(components)
        self._span = _span(self._scores)

    def compare(self, components: Floats) -> tuple[Floats, float]:
        """Rotate or reflect other components as near as they go to these. Also give the distance.

        If a penalty has left a different number of directions, the distance is 1.
        """
        scores = self._scores_of(components)
        left, _, right = np.linalg.svd(self._scores.T @ scores, full_matrices=False)
        return left @ right @ components, self._distance(_span(scores))

    def _scores_of(self, components: Floats) -> Floats:
        return (self._values - self._mean) @ components.T

    def _distance(self, span: Floats) -> float:
        if span.shape != self._span.shape:
            return 1.0
        outside = span - self._span @ (self._span.T @ span)
        return min(float(np.linalg.svd(outside, compute_uv=False).max(initial=0.0)), 1.0)


def _span(scores: Floats) -> Floats:
    """Orthonormal columns that span the scores."""
    lengths = np.linalg.norm(scores, axis=0)
    unit = scores[:, lengths > 0] / lengths[lengths > 0]
    left, singular, _ = np.linalg.svd(unit, full_matrices=False)
    return left[:, singular > 1e-10]
