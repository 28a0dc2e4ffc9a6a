"""Wu and Chen's circle, as three methods see it. Give a file name to save the picture.

The README's is made by `python examples/circle.py docs/figures/circle.png`.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from sklearn.decomposition import PCA

from pydimred import SIR, DCovSDR
from pydimred.datasets import make_circle

X, y, _ = make_circle(n_samples=800, n_features=20)
# In the paper's data the circle is also what varies most, so even PCA, which ignores y, finds it.
rng = np.random.default_rng(1)
nuisance = 2 * rng.normal(size=(800, 2)) @ rng.normal(size=(2, 20))
tables = {
    "Wu and Chen's circle\nin 20 predictors": X,
    "Plus two factors\nunrelated to y": X + nuisance,
}

figure, rows = plt.subplots(2, 3, figsize=(8, 4.8), layout="constrained")
for row, (caption, predictors) in zip(rows, tables.items(), strict=True):
    row[0].set_ylabel(caption, fontsize="large")
    for ax, method in zip(row, [PCA(2), SIR(2), DCovSDR(2)], strict=True):
        scores = method.fit(predictors, y).transform(predictors)
        dots = ax.scatter(*scores.T, c=y, s=7, linewidths=0, vmin=0, vmax=1)
        ax.set(title=type(method).__name__, xticks=[], yticks=[], box_aspect=1)
figure.supxlabel("The first two directions of each method", fontsize="medium")
figure.colorbar(dots, ax=rows, label="y", shrink=0.6)

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=100)
    # A palette makes the file a third of the size.
    Image.open(sys.argv[1]).convert("RGB").quantize().save(sys.argv[1], optimize=True)
else:
    plt.show()
