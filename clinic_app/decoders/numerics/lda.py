"""Two-class linear discriminant analysis, as scikit-learn fits it."""

import numpy as np

from clinic_app.core.arrays import Array


def fit_lda(values: Array, labels: Array) -> tuple[Array, float]:
    """Weights and offset such that `sigmoid(values @ weights + offset)` is the probability of True."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    model = LinearDiscriminantAnalysis(solver="lsqr").fit(values, labels)
    return np.asarray(model.coef_[0]), float(model.intercept_[0])
