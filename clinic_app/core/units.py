"""Units as files and senders spell them."""

MICROVOLTS = "microvolts"
_MICROVOLTS_IN = {
    1e6: ("v", "volt", "volts"),
    1e3: ("mv", "millivolt", "millivolts", "-3"),
    1.0: ("uv", "μv", "microvolt", "microvolts", "-6"),  # LSL senders may give the power of ten.
    1e-3: ("nv", "nanovolt", "nanovolts", "-9"),
}
_UNSTATED = ("n/a", "na", "none", "unknown", "a.u.", "au", "arbitrary", "?")


def standard_unit(unit: str) -> tuple[str, float]:
    """The unit to work in, and the factor that turns a value into it. Every voltage becomes microvolts."""
    spelt = unit.strip().casefold()
    for factor, spellings in _MICROVOLTS_IN.items():
        if spelt in spellings:
            return MICROVOLTS, factor
    return ("" if spelt in _UNSTATED else unit.strip()), 1.0


def unit_words(unit: str) -> str:
    """As it is shown. A wavelet's magnitude is in no unit that a reader would know, so it has none."""
    return {"microvolts": "µV", "magnitude": ""}.get(unit, unit)
