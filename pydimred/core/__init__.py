"""Floor 1: the input path, whitening, subspaces, base estimators, threads and progress."""
