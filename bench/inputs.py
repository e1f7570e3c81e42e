"""The recordings that are measured. All are simulated, so the benchmark needs no data."""

from dataclasses import replace

from bench.job import Job
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import Sensor
from stridepod._model.strides import StrideTable
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings
from stridepod._simulator.course import Move, Pedal, Shake, Stairs, Stand, Tap
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate

RATE_HZ = 416
SPEED_MPS = 3.5
HOUR_S = 3600
_NODE_SENSOR = Sensor(rate_mhz=RATE_HZ * 1000)


def running(duration_s: float) -> tuple[Recording, StrideTable]:
    """In motion from end to end, since standing is cheap."""
    return simulate([Move(duration_s, SPEED_MPS)], rate_hz=RATE_HZ)


def node_counts(recording: Recording) -> Counts:
    """As the reference board's IMU would give it."""
    return to_counts(recording, _NODE_SENSOR)


def counted_run(job: Job) -> Counts:
    """The run on which instructions per sample are counted."""
    return node_counts((read_recordings(job.recording) if job.recording else running(30))[0])


def clipped_run() -> Counts:
    """A fast run on a sensor of 8 g and 500 deg/s, which clips in every swing and every landing."""
    imu = Imu(acc_range_g=8, gyro_range_dps=500)
    counts = node_counts(simulate([Move(15, 6.0)], rate_hz=RATE_HZ, imu=imu)[0])
    return replace(counts, sensor=replace(counts.sensor, acc_clip=8150, gyro_clip=7100))


def rough_course() -> Counts:
    """Long strides, clipping, fidgets and gaps: where the worst call and the deepest stack lie."""
    course = [
        *(Stand(2), Move(10, 0.3), Move(4, 1.4, turn_dps=45), Stairs(4), Move(9, 10.0)),
        *(Stand(3), Tap(2), Shake(3), Pedal(4), Move(5, 3.0), Stand(1)),
    ]
    counts = node_counts(simulate(course, rate_hz=RATE_HZ, rotation_deg=(30, 40, 50))[0])
    gaps = {7.0: 100, 15.0: 3, 23.0: 20, 24.0: 400, 43.0: 100_000}  # at s: samples
    return replace(
        counts,
        sensor=replace(counts.sensor, acc_clip=12_000, gyro_clip=14_000),
        gaps=tuple((round(at_s * RATE_HZ), missing) for at_s, missing in gaps.items()),
    )
