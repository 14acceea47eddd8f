"""The convex estimators of `sklearn.linear_model`, with the same parameters and the same models."""

from ._estimators.elastic_net import ElasticNet, Lasso
from ._estimators.elastic_net_cv import ElasticNetCV, LassoCV
from ._estimators.glm import GammaRegressor, PoissonRegressor, TweedieRegressor
from ._estimators.linear_regression import LinearRegression
from ._estimators.logistic import LogisticRegression
from ._estimators.logistic_cv import LogisticRegressionCV
from ._estimators.multi_task import (
    MultiTaskElasticNet,
    MultiTaskElasticNetCV,
    MultiTaskLasso,
    MultiTaskLassoCV,
)
from ._estimators.paths import enet_path, lasso_path
from ._estimators.quantile import QuantileRegressor
from ._estimators.ridge import Ridge, RidgeClassifier
from ._estimators.ridge_cv import RidgeClassifierCV, RidgeCV

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "GammaRegressor",
    "Lasso",
    "LassoCV",
    "LinearRegression",
    "LogisticRegression",
    "LogisticRegressionCV",
    "MultiTaskElasticNet",
    "MultiTaskElasticNetCV",
    "MultiTaskLasso",
    "MultiTaskLassoCV",
    "PoissonRegressor",
    "QuantileRegressor",
    "Ridge",
    "RidgeCV",
    "RidgeClassifier",
    "RidgeClassifierCV",
    "TweedieRegressor",
    "enet_path",
    "lasso_path",
]
