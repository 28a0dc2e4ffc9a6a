"""Save a small fit of each class, with what it predicts, for later releases to read.

Run this once for each new format, and never replace the file of an old one.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import pydimred
from pydimred.core.saving import FORMAT_VERSION

METHODS = ("transform", "predict", "predict_proba", "predict_interval", "gradient")


def main():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 3)), columns=["a", "b", "c"])
    X["group"] = rng.choice(["low", "mid", "high"], 60)
    y = (2 * X["a"] + X["b"] ** 2 + 0.3 * rng.normal(size=60)).rename("y")
    labels = pd.cut(y, 3, labels=["small", "medium", "large"])
    responses = {"ReducedRankClassifier": labels, "LocalLinearClassifier": labels, "SAVE": labels}
    responses["MultiIndexClassifier"] = labels
    responses["ReducedRankRegressor"] = pd.DataFrame({"y": y, "z": y + X["c"]})
    classes = [getattr(pydimred, name) for name in pydimred.__all__]
    rows, fits = X.head(), {}
    for kind in (kind for kind in classes if hasattr(kind, "fit")):
        fit = kind().fit(X, responses.get(kind.__name__, y))
        methods = [name for name in METHODS if hasattr(fit, name)]
        fits[kind.__name__] = {
            "pickle": pickle.dumps(fit, protocol=4),
            "results": {name: getattr(fit, name)(rows).tolist() for name in methods},
            "attributes": [name for name in vars(fit) if name.endswith("_")],
        }
    saved = {"rows": rows.to_dict("list"), "fits": fits}
    path = Path(__file__).with_name(f"format-{FORMAT_VERSION}.pickle")
    path.write_bytes(pickle.dumps(saved, protocol=4))


if __name__ == "__main__":
    main()
