"""The plots side by side. Give a file name to save the picture.

The manual's is made by `python examples/gallery.py docs/figures/gallery.png`.
"""

import sys

import matplotlib.pyplot as plt
from PIL import Image
from sklearn.datasets import load_wine

from pydimred import SIR, DCovSDR, ReducedRankClassifier, SimLasso, bootstrap_subspace, plotting
from pydimred.datasets import load_boston

X, y = load_boston(trimmed=True)
houses, sparse = DCovSDR().fit(X, y), SimLasso().fit(X, y)
chemistry, codes = load_wine(return_X_y=True, as_frame=True)
cultivar = codes.map({0: "A", 1: "B", 2: "C"}).rename("cultivar")
wines = SIR(n_components=2).fit(chemistry, cultivar)
logits = ReducedRankClassifier(n_components=2).fit(chemistry, cultivar)

figure, axes = plt.subplots(4, 2, figsize=(12, 14), layout="constrained")
panels = [
    (plotting.plot_response, houses, X, y),
    (plotting.plot_loadings, houses, bootstrap_subspace(houses, X, y, n_resamples=100)),
    (plotting.plot_response, wines, chemistry, cultivar),
    (plotting.plot_scores, wines, chemistry, cultivar),
    (plotting.plot_path, sparse),
    (plotting.plot_criterion, sparse),
    (plotting.plot_dimension, houses),
    (plotting.plot_biplot, logits, chemistry, cultivar),
]
for ax, (plot, fit, *data) in zip(axes.flat, panels, strict=True):
    plot(fit, *data, ax=ax).set_title(f"{plot.__name__}: {type(fit).__name__}", weight="bold")

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=75)
    # A palette makes the file a third of the size.
    Image.open(sys.argv[1]).convert("RGB").quantize().save(sys.argv[1], optimize=True)
else:
    plt.show()
