"""Running estimators: one run, experiments, studies and the executors."""
