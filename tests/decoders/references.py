"""The slow, obvious way to search for a click window."""

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis


def refit_scores(values, events, windows_s, folds, bin_s):
    """MCC, windows x thresholds, from one scikit-learn fit for each window and fold."""
    lag_s = (np.arange(len(values))[:, None] - events) * bin_s
    scores = []
    for start_s, stop_s in windows_s:
        inside = ((lag_s >= start_s - 1e-9) & (lag_s < stop_s - 1e-9)).any(axis=1)
        probability = np.zeros(len(values))
        for fold in np.unique(folds):
            held = folds == fold
            model = LinearDiscriminantAnalysis(solver="lsqr").fit(values[~held], inside[~held])
            probability[held] = model.predict_proba(values[held])[:, 1]
        called = probability > np.arange(1, 10)[:, None] / 10
        scores.append([np.corrcoef(row, inside)[0, 1] if 0 < row.mean() < 1 else 0 for row in called])
    return np.array(scores)


def filterpy_filter(model):
    """filterpy's Kalman filter with a fitted decoder's matrices. Its state and input are about their means."""
    from filterpy.kalman import KalmanFilter

    kalman = KalmanFilter(*model["observation"].shape[::-1])
    kalman.F, kalman.Q, kalman.H, kalman.R = (
        model[n] for n in ("transition", "process_noise", "observation", "observation_noise")
    )
    kalman.P *= 0

    def step(z):
        kalman.predict()
        kalman.update(z - model["baseline"])
        return kalman.x[:, 0] + model["state_mean"]

    return step
