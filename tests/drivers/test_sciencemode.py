import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.core.clock import VirtualClock
from clinic_app.devices.stimulator import Pulse, StimulatorFault
from clinic_app_drivers.emulators.p24 import P24Emulator
from clinic_app_drivers.p24 import update_data
from clinic_app_drivers.rehastim2 import RehaStim2, set_up_data, start_data
from clinic_app_drivers.sciencemode import Frame, ScienceMode2, ScienceMode4

h = bytes.fromhex
TWO = (Pulse(1, 12, 300, 50), Pulse(2, 8, 240, 50))
# The first four are the vendor's own examples; the rest were computed from its protocol descriptions.
LISTED = [
    (ScienceMode4, Frame(0, 30, h("00")), "F0 81 55 81 58 81 75 81 29 00 1E 00 0F"),
    (
        ScienceMode4,
        Frame(1, 32, update_data((Pulse(1, 20, 200, 50), Pulse(2, 10, 100, 100)), ramp=3)),
        "F0 81 55 81 7E 81 5D 81 42 04 20 03 23 00 50 0C 85 50 00 06 44 B0 00 0C 84 10 00"
        "23 00 28 06 45 00 00 06 44 B0 00 06 44 60 00 0F",
    ),
    (ScienceMode4, Frame(2, 36, h("02")), "F0 81 55 81 58 81 16 81 94 08 24 02 0F"),
    (ScienceMode4, Frame(3, 34), "F0 81 55 81 59 81 14 81 18 0C 22 0F"),
    (ScienceMode4, Frame(0, 30, h("01")), "F0 81 55 81 58 81 65 81 08 00 1E 01 0F"),
    (ScienceMode4, Frame(1, 33, h("07")), "F0 81 55 81 58 81 CC 81 A5 04 21 07 0F"),
    (
        ScienceMode4,
        Frame(2, 37, h("00040300000000")),
        "F0 81 55 81 46 81 A7 81 0F 08 25 00 04 03 00 00 00 00 0F",
    ),
    (
        ScienceMode4,
        Frame(2, 37, h("00040110000000")),
        "F0 81 55 81 46 81 F8 81 2B 08 25 00 04 01 10 00 00 00 0F",
    ),
    (ScienceMode4, Frame(10, 36, h("04")), "F0 81 55 81 58 81 F0 81 94 28 24 04 0F"),
    (ScienceMode4, Frame(3, 35, h("00")), "F0 81 55 81 58 81 73 81 81 0C 23 00 0F"),
    (ScienceMode4, Frame(60, 34), "F0 81 55 81 58 81 BF 81 94 81 A5 22 0F"),
    (ScienceMode2, Frame(0, 1, h("01")), "F0 81 47 81 56 00 01 01 0F"),
    (ScienceMode2, Frame(0, 2, h("00")), "F0 81 7F 81 56 00 02 00 0F"),
    (ScienceMode2, Frame(1, 4), "F0 81 5C 81 57 01 04 0F"),
    (ScienceMode2, Frame(2, 30, set_up_data(TWO)), "F0 81 37 81 5C 02 1E 00 03 00 0D 00 26 00 0F"),
    (ScienceMode2, Frame(3, 32, start_data(TWO)), "F0 81 90 81 5E 03 20 00 01 2C 0C 00 00 81 A5 08 0F"),
    (ScienceMode2, Frame(4, 34), "F0 81 EF 81 57 04 22 0F"),
    (ScienceMode2, Frame(1, 38, h("FE")), "F0 81 1A 81 56 01 26 FE 0F"),
]


@pytest.mark.parametrize(("codec", "frame", "wire"), LISTED)
def test_the_listed_frames(codec, frame, wire):
    assert codec().encode(frame) == h(wire)
    assert codec().feed(h(wire)) == [frame]


frames = st.builds(Frame, st.integers(0, 63), st.integers(0, 255), st.binary(max_size=40))
noise = st.lists(st.sampled_from([0xF0, 0x0F, 0x81, 0x55, 0x58, 0]), max_size=12).map(bytes)


@pytest.mark.parametrize("codec", [ScienceMode2, ScienceMode4])
@given(st.lists(st.tuples(noise, frames), max_size=5), st.integers(1, 30))
def test_frames_survive_any_chunking_and_noise_between_them(codec, items, size):
    wire = b"".join(junk + codec().encode(frame) for junk, frame in items) + bytes(1300)
    parser = codec()
    assert [f for at in range(0, len(wire), size) for f in parser.feed(wire[at : at + size])] == [
        f for _, f in items
    ]


@pytest.mark.parametrize("codec", [ScienceMode2, ScienceMode4])
@given(frames, st.integers(0, 999), st.integers(1, 255))
def test_a_corrupt_byte_loses_its_frame_only(codec, frame, where, flip):
    wire = bytearray(codec().encode(frame))
    wire[where % len(wire)] ^= flip
    assert codec().feed(bytes(wire) + codec().encode(Frame(1, 34))) == [Frame(1, 34)]


def trains(currents, widths, rates):
    return st.builds(
        lambda by_channel, width, rate: tuple(
            Pulse(c, ma, width, rate) for c, ma in sorted(by_channel.items())
        ),
        st.dictionaries(st.integers(1, 8), currents, min_size=1),
        widths,
        st.sampled_from(rates),
    )


@given(trains(st.integers(1, 130), st.integers(20, 1000), [10, 20, 40, 50, 100]), st.integers(0, 63))
def test_the_p24_update_equals_the_science_mode_4_library(pulses, number):
    from science_mode_4 import ChannelPoint, MidLevelChannelConfiguration, PacketMidLevelUpdate, Protocol

    packet, by_channel = PacketMidLevelUpdate(), {}
    for channel, ma, us, hz in pulses:
        points = [ChannelPoint(us, ma), ChannelPoint(100, 0), ChannelPoint(us, -ma)]
        by_channel[channel] = MidLevelChannelConfiguration(True, 0, 1000 // hz, points)
    packet.channel_configuration, packet.number = [by_channel.get(channel) for channel in range(1, 9)], number
    theirs = bytes(Protocol.packet_to_bytes(packet))
    assert ScienceMode4().encode(Frame(number, 32, update_data(pulses))) == theirs
    emulator = P24Emulator(VirtualClock())
    emulator.write(ScienceMode4().encode(Frame(0, 30, b"\x01")) + theirs)
    emulator.clock.sleep_until(0.01)
    emulator.tick()
    assert emulator.output == pulses


@given(
    trains(st.integers(1, 63).map(lambda n: 2 * n), st.integers(20, 500), [20, 50]),
    st.sampled_from(RehaStim2.packet_numbers),
)
def test_the_rehastim2_start_equals_the_pysciencemode_library(pulses, number):
    from pysciencemode.utils import packet_construction

    data = start_data(pulses)
    theirs, ours = packet_construction(number, "StartChannelListMode", list(data)), Frame(number, 32, data)
    assert ScienceMode2().feed(theirs) == [ours]
    if not {0x55, 0x0A} & set(data):  # That library escapes these two as well, which the protocol allows.
        assert ScienceMode2().encode(ours) == theirs


@pytest.mark.parametrize(
    "pulse", [Pulse(1, 131, 300, 30), Pulse(1, -1, 300, 30), Pulse(1, 5, 5000, 30), Pulse(1, 5, 300, 0.05)]
)
def test_a_value_that_would_wrap_is_refused(pulse):
    with pytest.raises(StimulatorFault):
        update_data((pulse,))
    with pytest.raises(StimulatorFault):
        set_up_data((pulse,)) + start_data((pulse,))
