"""The simulated participant's parameters. docs/simulator.md gives the origin of each."""

from typing import Literal

from pydantic import Field

from clinic_app.core.settings import Settings


class SimSettings(Settings):
    # "auto" is binned spike counts where the protocol uses crossings, MEG for the slow band, and else voltage.
    signal: Literal["auto", "spikes", "voltage", "field"] = "auto"
    channels: int = Field(176, ge=4, le=2048)
    modulation: float = Field(1.0, ge=0, le=5)  # Scales all intent; 0 leaves only noise.
    day: int = Field(0, ge=0, le=3650)

    # Behaviour
    delay_s: float = Field(0.2, ge=0, le=2)
    reaction_jitter_s: float = Field(0.1, ge=0, le=2)
    aim_error_deg: float = Field(12, ge=0)
    effort_spread: float = Field(0.25, ge=0)
    speed: float = Field(0.7, gt=0)  # Workspace units a second.

    # A real person's troubles, all off by default
    delay_spread_s: float = Field(0.0, ge=0, le=1)  # The standard deviation of `delay_s` from cue to cue.
    lapses_per_minute: float = Field(0.0, ge=0, le=60)
    lapse_s: float = Field(3.0, gt=0, le=600)
    bursts_per_minute: float = Field(0.0, ge=0, le=600)  # Coughs and knocks.
    burst_s: float = Field(0.2, gt=0, le=10)
    burst_size: float = Field(1.0, ge=0, le=20)  # At 1, ten times the noise, or 300 false crossings a second.
    stamina_s: float = Field(0.0, ge=0)  # The time constant of tiring and of recovering; 0 never tires.
    resting: bool = False  # Not trying at all, whatever the stage shows.

    # Tuning, as the spread over channels of the change in rate, in shares of the baseline
    baseline_hz: float = Field(15, gt=0, le=200)
    velocity_depth: float = Field(0.3, ge=0)
    moving_depth: float = Field(0.0, ge=0)  # For moving as such, in whatever direction.
    transient_depth: float = Field(0.3, ge=0)
    transient_s: float = Field(0.5, gt=0)
    sustained_share: float = Field(0.58, ge=0)  # Once smoothed, transient to sustained is 4 to 3.
    sustained_fade: float = Field(0.85, ge=0, le=1)
    preparation_depth: float = Field(0.2, ge=0)
    movement_depth: float = Field(0.4, ge=0)
    look_alike: float = Field(0.6, ge=0, le=0.7)  # The correlation between a look-alike pair's patterns.

    # Imperfections
    shared_noise: float = Field(0.15, ge=0)
    tuned_noise: float = Field(0.15, ge=0)
    dead_share: float = Field(0.05, ge=0, le=1)
    noisy_share: float = Field(0.01, ge=0, le=1)
    daily_rate_drift: float = Field(0.08, ge=0, le=1)
    daily_tuning_drift: float = Field(0.12, ge=0, le=1)
    daily_failure: float = Field(0.003, ge=0, le=1)

    # Voltage
    noise_uv: float = Field(10, gt=0, le=500)
    spike_uv: float = Field(90, gt=0, le=2000)
    artifact_uv: float = Field(4000, ge=0, le=1e6)  # At 12 mA; from about 8000 the amplifier saturates.

    # MEG or EEG
    sensors: int = Field(68, ge=2, le=1024)
    sensor_noise: float = Field(3.0, ge=0)  # Times the size of a full-speed reach.

    # The arm under stimulation
    able_bodied: bool = False  # The arm also obeys the person's own will, as a volunteer's does.
    muscle_delay_s: float = Field(0.06, ge=0, le=2)
    recruitment_uc: float = Field(1.2, gt=0)  # The charge a phase below which a muscle does not answer.
    fatigue_s: float = Field(240, gt=0)
