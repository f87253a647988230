"""From files and frames to clean datasets, and from a dataset to the sample that is fitted."""
