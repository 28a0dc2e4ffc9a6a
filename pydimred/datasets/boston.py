"""The one real data set that is bundled."""

from importlib.resources import files

import pandas as pd

from pydimred.arguments import flag

_HIGHEST_CRIME_RATE = 3.2


def load_boston(trimmed: bool = False) -> tuple[pd.DataFrame, pd.Series]:
    """Housing values in 506 census tracts of the Boston area, in 1970.

    The data are Harrison and Rubinfeld's, as the R package MASS distributes them. The file keeps
    that package's terms (GPL-2 or GPL-3), which `boston-terms.txt` states beside it.

    Parameters
    ----------
    trimmed : bool
        Keep only the 374 tracts with a crime rate of at most 3.2, as Wu and Chen do.

    Returns
    -------
    X : DataFrame
        The 13 predictors, named as in MASS.
    y : Series
        `medv`, the median value of owner-occupied homes in thousands of dollars, capped at 50.

    Notes
    -----
    The column `black` is disputed. It is 1000 (B - 0.63)^2, where B is a town's proportion of
    Black residents. That form builds in an assumption about how segregation affects prices, and B
    cannot be recovered from it. The column is kept so that published results can be reproduced,
    and should not inform any decision about housing or people.

    References
    ----------
    Harrison, D. and Rubinfeld, D. L. (1978). Hedonic housing prices and the demand for clean air.
    Journal of Environmental Economics and Management 5, 81-102.

    Examples
    --------
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> X.shape, y.name
    ((374, 13), 'medv')
    """
    with files(__package__).joinpath("boston.csv").open("rb") as file:
        table = pd.read_csv(file)
    if flag("trimmed", trimmed):
        table = table[table["crim"] <= _HIGHEST_CRIME_RATE].reset_index(drop=True)
    return table.drop(columns="medv"), table["medv"]
