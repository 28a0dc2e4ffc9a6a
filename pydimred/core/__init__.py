"""What every estimator is: the base classes, saving and summaries."""
