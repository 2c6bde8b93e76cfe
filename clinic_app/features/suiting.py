"""Which features suit a signal, and what a model must remember of them."""

import json
from typing import cast

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.channels import FIELD_KINDS
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Layout
from clinic_app.features.settings import FIELD_FEATURES, Band, FeatureKind, FeatureSettings

SPIKES_FROM_HZ = 2000  # A slower signal cannot hold spikes.
BINNED_UP_TO_HZ = 100  # Slower rows are taken to be features already.
HIGHEST_SHARE = 0.475  # Of the rate.
NO_STIMULATION = "Taking stimulation artifacts out of this kind of signal has not been shown to work, so it cannot drive stimulation."
_SCALP = ((4, 8), (8, 13), (13, 20), (20, 30), (30, 45))
_CORTEX = ((8, 13), (13, 30), (30, 70), (70, 200))
BANDS_HZ = {
    "eeg": _SCALP,
    "meg": _SCALP,
    "ecog": _CORTEX,
    "lfp": _CORTEX,
    "emg": ((20, 50), (50, 150), (150, 450)),
    "": ((8, 30), (30, 70), (70, 200)),
}


def look_like_counts(values: Array) -> bool:
    """Small whole numbers from zero up, which no amplifier's voltage is."""
    rows, values = len(values), values[np.isfinite(values)]
    return bool(
        rows >= 10
        and values.size
        and values.min() == 0
        and (values % 1 == 0).all()
        and np.median(values) < 20
    )


def default_bands(signal: str, rate_hz: float) -> tuple[Band, ...]:
    """Cut off at what the rate can hold. A band of which only a sliver is left joins the one below."""
    bands: list[Band] = []
    for low, high in BANDS_HZ.get(signal, BANDS_HZ[""]):
        top = min(high, round(HIGHEST_SHARE * rate_hz))
        if top >= 1.4 * low:
            bands.append((float(low), float(top)))
        elif bands and top > low:
            bands[-1] = (bands[-1][0], float(top))
    if not bands:
        raise UserError(f"A {rate_hz:g} Hz signal is too slow for band power.")
    return tuple(bands)


def suited(
    settings: FeatureSettings, rate_hz: float, said: str = "", trained: Layout | None = None
) -> FeatureSettings:
    """The settings for this signal, with nothing left on auto.

    `said` is the kind that the source declares. Many call everything EEG, so it cannot overrule a high rate.
    A model's `trained` layout decides whatever the user has not set.
    """
    field = settings.signal in FIELD_KINDS or (not settings.signal and rate_hz < SPIKES_FROM_HZ)
    keeps = settings.kind == "slow-band" and settings.signal != "emg"
    keeps |= trained is not None and trained.feature == settings.kind and not settings.signal
    kind = "band-power" if field and not keeps else settings.kind
    if trained and trained.recipe and "kind" not in settings.model_fields_set:
        kind = cast(FeatureKind, trained.feature)
    signal = settings.signal or (said if kind in FIELD_FEATURES else "")
    chosen: Json = {"kind": kind, "signal": signal}
    if trained and trained.feature == kind and trained.recipe:
        own = json.loads(trained.recipe) | {"bin_s": trained.bin_s}
        chosen |= {key: value for key, value in own.items() if key not in settings.model_fields_set}
    found = FeatureSettings.parse(settings.model_dump() | chosen, "features")
    averaged = kind == "band-power" and signal in ("eeg", "ecog")
    return found.model_copy(
        update={
            "reference": found.reference if found.reference != "auto" else "average" if averaged else "none",
            "bands_hz": found.bands_hz or (default_bands(signal, rate_hz) if kind == "band-power" else ()),
        }
    )


def recipe(settings: FeatureSettings) -> str:
    """What, beside their kind and bin width, must be the same for two signals' features to be alike."""
    bands = {"band-power": "bands_hz"}.get(
        settings.kind, "spike_band_hz" if "spike-band" in settings.kind else ""
    )
    reference = "none" if settings.reference == "auto" else settings.reference
    return json.dumps({"reference": reference} | ({bands: getattr(settings, bands)} if bands else {}))


def described(settings: FeatureSettings) -> str:
    bands = ", ".join(f"{low:g}–{high:g}" for low, high in settings.bands_hz)
    words = {
        "band-power": f"band-power ({bands} Hz)",
        "slow-band": "slow-band ({:g}–{:g} Hz)".format(*settings.slow_band_hz),
    }.get(settings.kind, settings.kind)
    return words + {"average": ", less the common average", "regression": ", referenced by regression"}.get(
        settings.reference, ""
    )


def artifacts_handled(feature: str, signal: str) -> bool:
    """Whether taking out stimulation artifacts has been shown to work: so far only on an array's voltage."""
    return feature not in FIELD_FEATURES and signal not in FIELD_KINDS
