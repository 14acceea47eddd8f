"""The mirrors of scikit-learn's estimators. `linear_model` and `svm` export them."""
