"""How far the directions move when the rows are drawn again."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import Seed, choice, flag, generator, number, whole_number
from pydimred.assessment.refits import Refits
from pydimred.assessment.resamples import Replicate, Resampler, coefficients_of
from pydimred.compute.parallel import run_all
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Record, Summary
from pydimred.errors import DataWarning, InputError, warn

_MOST_LISTED = 30
# Resampling triples the variance that comes from pairs of rows, and leaves the rest as it is.
_MOST_INFLATION = 3**0.5


@dataclass(frozen=True, repr=False)
class SubspaceBootstrap(Record):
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
    coef_lower, coef_upper : for an estimator with `intercept_` and `coef_`, their limits: a row for
        each response, with the intercept first. Otherwise None.
    inflation : how much further the resamples stray than the fit does, which `lower`, `upper` and
        `standard_errors` allow for. It is 1 for the "symmetric" interval.
    method : what was drawn and what was held fixed, in words.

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
    coef_lower: Floats | None = None
    coef_upper: Floats | None = None
    inflation: float = 1.0
    method: str = "rows"

    def summary(self) -> Summary:
        """The limits and selection frequencies as labelled tables."""
        median, high = np.quantile(self.distances, [0.5, self.level])
        percent = f"{100 * self.level:g}%"
        facts = {
            "Resamples": f"{len(self.distances)}, of {self.method}",
            "Distance from the fit": f"median {median:.3f}, {percent} within {high:.3f}",
        }
        if self.inflation > 1:
            facts["Calibration"] = f"the resamples' moves are divided by {self.inflation:.2f}"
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


def bootstrap_subspace(
    estimator: Reducer,
    X: Table,
    y: Target,
    *,
    n_resamples: int = 200,
    level: float = 0.95,
    groups: Any = None,
    sample_weight: Any = None,
    interval: str = "auto",
    retune: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
    **fit_params: Any,
) -> SubspaceBootstrap:
    """Measure the uncertainty of an estimator's directions by refitting to resampled rows.

    The number of directions and the ridge stay at the full fit's, and a tuned `alpha` is tuned
    again each time. Each resample's directions are rotated to lie nearest the fit's. An entry's
    limits are then its estimate plus and minus the `level` quantile of the size of its changes.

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
    sample_weight : a weight for each row, or None
        Whole numbers count cases, and those cases are drawn. Other weights, and any within groups,
        stay with their rows.
    interval : {"auto", "calibrated", "symmetric"}
        Repeated rows make a resample stray further than a new sample would. "calibrated" measures
        by how much, from a resample of every second resample, and allows for it. "symmetric" does
        not, takes a third fewer fits, and is wider. "auto" is "calibrated", unless the method
        selects variables or there are at most two rows for each term.
    retune : bool
        Whether a tuned ridge is tuned again in each resample, as `alpha` is.
    random_state : int, Generator or None
        Decides the resamples.
    n_jobs : int or None
        How many fits run at once. None follows joblib's context.
    verbose : bool
        Whether to draw a progress bar.
    **fit_params
        Passed to `fit`. One with an entry for each row, such as `offset` or `trials`, goes with it.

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
    choice("interval", interval, ("auto", "calibrated", "symmetric"))
    refits = Refits(estimator, X, y, groups, sample_weight, fit_params, flag("retune", retune))
    fit, design = refits.fit, refits.design
    if retune and isinstance(getattr(estimator, "ridge", 0), Real):
        warn(DataWarning("`retune` was ignored, because no ridge is tuned. Leave it out."))
    if fit.n_components_ == 0:
        raise InputError(
            "The fit has no directions, so there are none to bootstrap. Lower `alpha`."
        )
    is_calibrated = interval == "calibrated"
    if interval == "auto":
        # A resample of a resample holds under half of the rows.
        has_rows = design.total_weight > 2 * len(fit.term_names_)
        is_calibrated = has_rows and not hasattr(fit, "support_")
    resampler = Resampler(refits)
    outcomes = run_all(
        Resampler.replicate,
        [(seed, is_calibrated and k % 2 == 0) for k, seed in enumerate(seeds)],
        resampler,
        n_jobs=n_jobs,
        verbose=verbose,
        description="Resamples",
    )
    replicates = _successes(outcomes)
    _pass_on_warnings(replicates, refits.said)

    aligned = np.array([replicate.components for replicate in replicates])
    if (inflation := _inflation(replicates)) > 1:
        # Within the subspace a direction only changes its scale, which resampling gets right.
        aligned -= (1 - 1 / inflation) * resampler.reference.outside(aligned)
    limits = _limits(fit.components_, aligned, level)
    coef_limits: tuple[Floats | None, Floats | None] = None, None
    if (coefficients := coefficients_of(fit)) is not None:
        coef_limits = _limits(coefficients, [each.coefficients for each in replicates], level)
    supports = [replicate.support for replicate in replicates if replicate.support is not None]
    held = f"; the ridge is held at {refits.ridge:.3g}" if refits.ridge else ""
    return SubspaceBootstrap(
        fit.components_,
        *limits,
        standard_errors=aligned.std(axis=0, ddof=1),
        distances=np.array([replicate.distance for replicate in replicates]),
        selection_frequency=np.mean(supports, axis=0) if supports else None,
        level=level,
        term_names=design.recipe.terms,
        column_names=design.recipe.columns,
        coef_lower=coef_limits[0],
        coef_upper=coef_limits[1],
        inflation=inflation,
        method=resampler.drawn + held,
    )


def _inflation(replicates: list[Replicate]) -> float:
    """Resamples overstate the fit's error about as much as their resamples overstate theirs."""
    first = np.mean([each.distance for each in replicates])
    second = [each.next_distance for each in replicates if not np.isnan(each.next_distance)]
    if not second or first < 1e-8:
        return 1.0
    return float(np.clip(np.mean(second) / first, 1, _MOST_INFLATION))


def _limits(estimate: Floats, resampled: Any, level: float) -> tuple[Floats, Floats]:
    # Of the B changes and the unseen error, the latter is equally likely to have any rank.
    margin = np.quantile(np.abs(resampled - estimate), level, axis=0, method="weibull")
    return estimate - margin, estimate + margin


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


def _pass_on_warnings(replicates: list[Replicate], said: Container[str]) -> None:
    """Give one warning of each kind that the resamples raised and the full fit did not."""
    first: dict[type[Warning], Warning] = {}
    counts: Counter[type[Warning]] = Counter()
    for replicate in replicates:
        new = {type(warning): warning for warning in replicate.warnings if str(warning) not in said}
        counts.update(new.keys())
        first = new | first
    for kind, warning in first.items():
        warn(kind(f"In {counts[kind]} of {len(replicates)} resamples, for example: {warning}"))
