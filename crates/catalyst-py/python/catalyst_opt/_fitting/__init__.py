"""`solve` and its relatives, on which the estimators are built."""
