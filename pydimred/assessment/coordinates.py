"""Whether each predictor matters, given the others."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from pydimred.arguments import Seed, choice
from pydimred.assessment.projection import ProjectionTest
from pydimred.assessment.refits import Reference, Refits
from pydimred.compute.parallel import run_all
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.errors import DataWarning, InputError, collected_warnings, counted, quoted, warn
from pydimred.tuning.folds import Fold
from pydimred.tuning.validation import CrossValidation

_FEW_UNITS = 20


def coordinate_test(
    estimator: Reducer,
    X: Table,
    y: Target,
    *,
    method: str = "auto",
    cv: Any = None,
    groups: Any = None,
    sample_weight: Any = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
    **fit_params: Any,
) -> pd.DataFrame:
    """Test whether each column of X says anything about y that the other columns do not.

    The levels of a categorical column are tested together. Each p-value stands alone: none is
    adjusted for the number of tests.

    Parameters
    ----------
    estimator : any estimator of this package that has `components_`
        A copy is fitted to X and y, so it need not be fitted and is not changed.
    X, y : the predictors and the response, as for `estimator.fit`
    method : {"auto", "asymptotic", "held_out"}
        "asymptotic" is Cook's (2004) test for `SIR`, and Shao, Cook and Weisberg's (2007) for
        `SAVE`. It needs independent rows and one numeric or class response, and "auto" takes it
        when it can, unless there are weights that are not whole numbers. "held_out" is a projected
        covariance measure (Lundborg and others 2024), which assumes no link and needs more than
        two rows for each term.
    cv : int, scikit-learn splitter, list of (train, test) pairs or None
        The folds of the held-out test. None is five folds.
    groups : a label for each row, or None
        The rows of a group stay in one fold, and count as one piece of evidence.
    sample_weight : a weight for each row, or None
        The asymptotic tests count cases by them. The held-out test takes each row as one piece of
        evidence, whatever the scale of the weights.
    random_state : int, Generator or None
        Decides the folds.
    n_jobs : int or None
        How many fits run at once. None follows joblib's context.
    verbose : bool
        Whether to draw progress bars.
    **fit_params
        Passed to `fit`. The test allows for `offset` and `trials` as it does for the other columns.

    Returns
    -------
    DataFrame
        A row for each column of X, with `statistic` and `p_value`. The held-out statistic is a z
        score, of which only large positive values count. The asymptotic tests add their variants
        as further columns. A column that is constant, or a linear function of others, gets NaN.

    Examples
    --------
    >>> from pydimred import DCovSDR, coordinate_test
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("A", 1, n_samples=300, n_features=6)
    >>> coordinate_test(DCovSDR(2), X, y).query("p_value < 0.001").index.tolist()
    ['x0', 'x1']
    """
    choice("method", method, ("auto", "asymptotic", "held_out"))
    refits = Refits(estimator, X, y, groups, sample_weight, fit_params)
    design, response = refits.design, refits.response
    if refits.fit.n_components_ == 0:
        raise InputError("The fit has no directions to guide the test. Lower `alpha`.")
    is_plain = groups is None and len(response.names) == 1
    has_theory = is_plain and hasattr(refits.fit, "test_coordinates")
    if method == "asymptotic" and not has_theory:
        raise InputError(
            "Only SIR and SAVE have an asymptotic test, and only for one uncensored response with "
            'no groups. Use `method="held_out"`.'
        )
    # Survey weights and precisions count no cases, and taken as counts they overstate the evidence.
    counts_cases = design.weights is None or not (design.weights % 1).any()
    if method == "asymptotic" or (method == "auto" and has_theory and counts_cases):
        if cv is not None:
            raise InputError(
                '`cv` has no effect on an asymptotic test. Omit it, or use `method="held_out"`.'
            )
        return refits.fit.test_coordinates(design, response).set_axis(design.recipe.columns)

    options = SimpleNamespace(cv=5 if cv is None else cv, random_state=random_state)
    validation = CrossValidation.of(options, design, response)
    run = partial(run_all, n_jobs=n_jobs, verbose=verbose)
    with serial_blas():
        found = run(_directions_without, validation.folds, refits, description="Folds")
        reference = Reference(design, refits.fit.components_)
        test = ProjectionTest(refits, validation, [reference.aligned(each) for each in found])
        columns = range(len(design.recipe.columns))
        statistics = run(ProjectionTest.statistic, columns, test, threads=True, description="Tests")
    if (count := len(np.unique(validation.units[validation.rows]))) < _FEW_UNITS:
        noun = "row" if groups is None else "group"
        warn(DataWarning(f"With only {counted(count, noun)}, the test can detect very little."))
    table = pd.DataFrame({"statistic": statistics}, design.recipe.columns)
    if len(aliased := table.index[table["statistic"].isna()]):
        warn(
            DataWarning(
                f"There is no test of {quoted(aliased)}, since the other columns determine each "
                "exactly. Leave out one of every such set."
            )
        )
    return table.assign(p_value=norm.sf(statistics))


def _directions_without(refits: Refits, fold: Fold) -> Floats:
    # The warnings of a fold repeat those of the full data, or concern only the fold.
    with collected_warnings():
        try:
            return refits.to(fold[0]).components_
        except InputError as refusal:
            start = "The estimator cannot be fitted with a fold left out"
            raise InputError(f"{start}: {refusal}") from refusal
