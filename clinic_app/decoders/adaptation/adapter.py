"""Following drift, causally and without labels. The live loop and `decode --adapt` both use this."""

from dataclasses import replace

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Recording
from clinic_app.decoders.adaptation.aligning import AligningAdapter
from clinic_app.decoders.adaptation.base import Adapter
from clinic_app.decoders.adaptation.wary import WaryAdapter
from clinic_app.decoders.base import Decoder


def adapter_for(decoder: Decoder) -> Adapter:
    """A model adapts by the method of the release that trained it."""
    return (AligningAdapter if "reference_loadings" in decoder.params else WaryAdapter)(decoder)


def adapted(decoder: Decoder, recording: Recording) -> Recording:
    """The recording as the decoder sees it while it follows drift."""
    recording = recording.arranged(decoder.layout)
    return replace(recording, features=np.array(list(map(adapter_for(decoder).step, recording.features))))


def decode_adapting(decoder: Decoder, recording: Recording) -> Array:
    """As `Decoder.decode`, while following drift."""
    values = decoder.decode(adapted(decoder, recording))
    return np.array(list(map(adapter_for(decoder).steer, values))) if decoder.kind == "velocity" else values
