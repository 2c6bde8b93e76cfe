from typing import get_args, get_origin

import pytest

from clinic_app.decoders.registry import decoder_types

BUNDLED = {
    name: found
    for kind in ("velocity", "click", "label", "moving")
    for name, found in decoder_types(kind).items()
    if found.__module__.startswith("clinic_app.")
}


@pytest.mark.parametrize("name", BUNDLED)
def test_mypy_is_told_the_settings_that_a_decoder_really_gets(name):
    told = [
        getattr(argument, "__default__", argument)
        for base in BUNDLED[name].__orig_bases__
        if get_origin(base)
        for argument in get_args(base)
    ]
    assert told == [BUNDLED[name].settings_type]
