"""Files that ship with the app."""

from pathlib import Path


def resource(*parts: str) -> Path:
    """A path under `clinic_app/resources`, in a checkout, a wheel or a bundle alike."""
    return Path(__file__).resolve().parents[1].joinpath("resources", *parts)
