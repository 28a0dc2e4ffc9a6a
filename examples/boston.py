"""Find two directions that explain house prices in the Boston data. `make demo` runs this."""

from pydimred import DCovSDR
from pydimred.datasets import load_boston

X, y = load_boston(trimmed=True)
fit = DCovSDR(n_components=2).fit(X, y)
print(fit.summary())
