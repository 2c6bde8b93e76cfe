"""Render clinic_app/resources/sounds: speech by espeak-ng from speech.toml, and effects from sine tones."""

import subprocess
import tempfile
import tomllib
import wave
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

RESOURCES = Path(__file__).resolve().parents[1] / "clinic_app" / "resources"
RATE_HZ = 11_025
EFFECTS_HZ = {"grab": (660,), "success": (523, 659, 784, 1047), "miss": (330, 262)}


def spoken(text: str) -> NDArray[np.float64]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "speech.wav"
        subprocess.run(["espeak-ng", "-v", "en-us+f3", "-s", "150", "-w", str(path), text], check=True)
        with wave.open(str(path)) as file:
            samples = np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(float)
            # Leading silence would delay a cue.
            return resample_poly(np.trim_zeros(samples), RATE_HZ, file.getframerate())


def chime(notes_hz: tuple[int, ...]) -> NDArray[np.float64]:
    time_s = np.arange(int(0.35 * RATE_HZ)) / RATE_HZ
    envelope = np.minimum(time_s / 0.005, 1) * np.exp(-time_s / 0.07)
    gap = int(0.08 * RATE_HZ)
    samples = np.zeros(len(time_s) + gap * len(notes_hz))
    for index, note_hz in enumerate(notes_hz):
        samples[index * gap :][: len(time_s)] += envelope * np.sin(2 * np.pi * note_hz * time_s)
    return samples


def main() -> None:
    speech = tomllib.loads((RESOURCES / "speech.toml").read_text(encoding="utf-8"))
    sounds = {name: (spoken(text), 0.9) for name, text in speech.items()}
    sounds |= {name: (chime(notes), 0.45) for name, notes in EFFECTS_HZ.items()}
    (RESOURCES / "sounds").mkdir(exist_ok=True)
    for name, (samples, peak) in sounds.items():
        with wave.open(str(RESOURCES / "sounds" / f"{name}.wav"), "wb") as file:
            file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
            file.writeframes((samples * peak * 32767 / np.abs(samples).max()).astype("<i2").tobytes())


if __name__ == "__main__":
    main()
