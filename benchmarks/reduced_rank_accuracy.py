"""Reduced-rank models on the paper's examples, and how often tuning finds the rank."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.harness import table
from benchmarks.reduced_rank_data import digits, songs
from pydimred import ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank

DRAWS = 10
# The rank-constrained row of the paper's Table 2.
PAPER_ERRORS = {2: 55.06, 5: 24.86, 9: 20.43}


def _multinomial(seed: int, **arguments: object) -> tuple[float, int]:
    X, y, new_X, new_y = digits(seed)
    fit = ReducedRankClassifier(**arguments).fit(X, y)
    return 100 * (1 - fit.score(new_X, new_y)), fit.n_components_


def _nine_logits(seed: int, rank: int, ridge: float) -> float:
    """The paper's setting: a logit for each of the digits 0 to 8, and 9 for the reference class."""
    X, y, new_X, new_y = digits(seed)
    # Without a ridge these classes separate, and each fit says so.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = ReducedRankClassifier(rank, ridge=ridge).fit(X, np.equal.outer(y, range(9)))
    logits = np.column_stack([fit.decision_function(new_X), np.zeros(len(new_X))])
    return 100 * np.mean(logits.argmax(axis=1) != new_y)


def _span(values: list[float]) -> str:
    return f"{np.mean(values):.1f} ({min(values):.1f} to {max(values):.1f})"


@table("accuracy")
def reduced_rank_digits() -> pd.DataFrame:
    """Test errors in percent: the mean and range over the draws of 300 training images."""
    rows = [
        {
            "Rank": str(rank),
            "Multinomial, ridge tuned": _span(
                [_multinomial(seed, n_components=rank)[0] for seed in range(DRAWS)]
            ),
            **{
                f"Nine logits, `ridge={ridge}`": _span(
                    [_nine_logits(seed, rank, ridge) for seed in range(DRAWS)]
                )
                for ridge in (0, 0.1)
            },
            "Paper": paper,
        }
        for rank, paper in PAPER_ERRORS.items()
    ]
    for criterion in ("pcv_bic", "cv"):
        errors, ranks = zip(
            *(_multinomial(s, criterion=criterion) for s in range(DRAWS)), strict=True
        )
        label = f'{min(ranks)} to {max(ranks)}, by `"{criterion}"`'
        rows.append({"Rank": label, "Multinomial, ridge tuned": _span(list(errors))})
    return pd.DataFrame(rows)


@table("accuracy")
def reduced_rank_songs() -> pd.DataFrame:
    """Each random split of CAL500, reduced to 20 features and tuned."""
    rows = []
    for seed in range(DRAWS):
        X, labels, new_X, new_labels = songs(seed)
        # Some labels never occur in half of the songs.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = ReducedRankClassifier(reduce_to=20).fit(X, labels)
        shares = np.maximum(labels.mean(axis=0), 0.5 / (len(labels) + 0.5))
        rows.append(
            {
                "Split": seed + 1,
                "Rank": fit.n_components_,
                "Held-out deviance": fit.deviance(new_X, new_labels),
                "With intercepts only": -2 * np.log(np.where(new_labels, shares, 1 - shares)).sum(),
                "Labels wrong (%)": 100 * np.mean(fit.predict(new_X) != new_labels),
                "By each label's majority (%)": 100 * np.mean((shares > 0.5) != new_labels),
            }
        )
    return pd.DataFrame(rows)


@table("accuracy")
def reduced_rank_recovery() -> pd.DataFrame:
    """The tuned rank in 100 draws of a rank-2 model at n = 500, p = 15 and m = 8."""
    rows = []
    for family in ("gaussian", "poisson", "binomial", "multinomial"):
        is_labels = family == "multinomial"
        model = ReducedRankClassifier() if is_labels else ReducedRankRegressor(family=family)
        draws = (make_reduced_rank(family, 500, random_state=seed) for seed in range(100))
        ranks = np.array([model.fit(X, y).n_components_ for X, y, _ in draws])
        counts = {"Too low": ranks < 2, "Right": ranks == 2, "Too high": ranks > 2}
        rows.append(
            {"Family": family, **{name: int(is_so.sum()) for name, is_so in counts.items()}}
        )
    return pd.DataFrame(rows)
