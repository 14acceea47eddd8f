"""A fitted estimator in other forms: the model file, and scikit-learn's own estimator."""
