import pytest

from clinic_app.core.channels import channel_type, is_neural
from clinic_app.core.units import standard_unit

SIGNAL = "1 ch12 Ch_3 chan1 elec96 C3 Cz Fp1 T7 T10 A1 Oz POz Iz AFz EEG-Fz EMG_flexor unit_7 n3 LFP_RIGHT_0 MEG0222 Шип1 通道2"
OTHER = "TRG Aux1 ainp3 STI014 Status vz speed target_x TargetY targetX Unnamed:_0 Sample_Index Timestamp time_ms t Accel_Channel_0 HEOG ECG trial_id grip_force cursor_pos_x"


def test_names_tell_signal_from_the_rest():
    assert [name for name in SIGNAL.split() if not is_neural(channel_type(name))] == []
    assert [name for name in OTHER.split() if is_neural(channel_type(name, "EEG"))] == []
    assert (channel_type("X1", "AUX"), channel_type("3", "ECoG")) == ("analog", "ecog")


@pytest.mark.parametrize(
    ("unit", "factor"), [("V", 1e6), (" mV", 1e3), ("µV", 1), ("μV", 1), ("microvolts", 1)]
)
def test_every_voltage_becomes_microvolts(unit, factor):
    assert standard_unit(unit) == ("microvolts", factor)
