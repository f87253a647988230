"""One module an estimator, each with a list of `Cell` called CELLS."""
