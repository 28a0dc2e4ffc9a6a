"""How far the directions move when the rows are drawn again."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from pydimred.arguments import Seed, generator, number, whole_number
from pydimred.assessment.resamples import Replicate, Resampler
from pydimred.compute.parallel import run_all
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Summary
from pydimred.errors import DataWarning, InputError, collected_warnings, warn
from pydimred.inputs.data import read_data
from pydimred.tuning.refitting import check_reducer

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
        fit = clone(check_reducer(estimator)).fit(X, y, **fit_params)
    for warning in known:
        warn(warning)
    if fit.n_components_ == 0:
        raise InputError(
            "The fit has no directions, so there are none to bootstrap. Lower `alpha`."
        )
    # The fit has checked the data and said what there is to say about it.
    with collected_warnings():
        design, response = read_data(X, y, fit.response_, partial=True)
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
