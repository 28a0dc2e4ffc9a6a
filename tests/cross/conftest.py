"""R's own packages as independent answers, through rpy2.

Never load reticulate here: it crashes inside rpy2. Our R package is tested in `Rscript`.
"""

import os

import numpy as np
import pytest


class R:
    """Evaluates R code on NumPy arrays: `r("energy::dcov(x, y)", x=X, y=y)`.

    The keywords are variables in a fresh environment. A numeric, logical or character result comes
    back as an array of R's shape, or a scalar if it is one value. A list comes back as a dict if it
    has names, and anything else as rpy2's own object.
    """

    def __init__(self):
        # rpy2 exports R's library path, with which a child Python can load another's libpython.
        library_path = os.environ.get("LD_LIBRARY_PATH", "")
        from rpy2 import robjects

        os.environ["LD_LIBRARY_PATH"] = library_path
        self.robjects = robjects

    def __call__(self, code, **variables):
        environment = self.robjects.r["new.env"]()
        for name, value in variables.items():
            environment[name] = self._to_r(value)
        return self._from_r(
            self.robjects.r["eval"](self.robjects.r["parse"](text=code), environment)
        )

    def require(self, package):
        """Skip without an optional package. CI allows that only for arrow, dr and risdr."""
        if not self("nzchar(system.file(package = name))", name=package):
            pytest.skip(f"the R package {package} is not installed")

    def _to_r(self, value):
        if isinstance(value, self.robjects.rinterface.Sexp):
            return value
        array = np.asarray(value)
        kinds = {"b": "BoolVector", "i": "IntVector", "u": "IntVector", "f": "FloatVector"}
        vector = getattr(self.robjects, kinds.get(array.dtype.kind, "StrVector"))
        flat = vector(array.ravel(order="F").tolist())
        if array.ndim < 2:
            return flat
        return self.robjects.r["array"](flat, self.robjects.IntVector(array.shape))

    def _from_r(self, value):
        vectors = self.robjects.vectors
        if isinstance(value, vectors.ListVector):
            items = [self._from_r(item) for item in value]
            has_names = isinstance(value.names, vectors.StrVector)
            return dict(zip(value.names, items, strict=True)) if has_names else items
        atomic = vectors.FloatVector | vectors.IntVector | vectors.BoolVector | vectors.StrVector
        if not isinstance(value, atomic):
            return value
        array = np.array(list(value))
        if "dim" in value.list_attrs():
            return array.reshape(tuple(value.do_slot("dim")), order="F")
        return array.item() if array.size == 1 else array


@pytest.fixture(scope="session")
def r():
    """An R session inside this process."""
    return R()
