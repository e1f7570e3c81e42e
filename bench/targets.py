"""The figures that are printed, each with what it has to reach."""

from collections.abc import Callable
from dataclasses import dataclass

from bench.job import Figures


@dataclass(frozen=True)
class Row:
    label: str
    read: Callable[[Figures], float]  # raises KeyError if its part has not been run
    decimals: int = 0
    most: float | None = None
    least: float | None = None

    def met(self, value: float) -> bool:
        return (self.most is None or value <= self.most) and (
            self.least is None or value >= self.least
        )


def _key(name: str, scale: float = 1) -> Callable[[Figures], float]:
    return lambda figures: float(figures[name] * scale)


def _ratio(above: str, below: str) -> Callable[[Figures], float]:
    return lambda figures: float(figures[above] / figures[below])


def _count(cpu: str, whose: str) -> Callable[[Figures], float]:
    return lambda figures: float(figures["instructions_per_sample"][cpu][whose])


def _against_fusion(cpu: str, least: float | None) -> list[Row]:
    ours, theirs = _count(cpu, "stridepod"), _count(cpu, "fusion")
    return [
        Row(f"Fusion on {cpu}: instructions per sample", theirs),
        Row(f"Fusion on {cpu}: over the core", lambda f: theirs(f) / ours(f), 2, least=least),
    ]


def _life(
    boards: str, kind: str, recording: float | None = None, idle: float | None = None
) -> list[Row]:
    def hours(index: int) -> Callable[[Figures], float]:
        return lambda figures: float(figures["node_estimated_h"][kind][index])

    return [
        Row(f"estimate, {boards}: h recording on 400 mAh", hours(0), least=recording),
        Row(f"estimate, {boards}: h idle on 400 mAh", hours(1), least=idle),
    ]


_INSTRUCTIONS = {"cortex-m0plus": 1400, "cortex-m3": 750, "cortex-m4": 750}
# What the tests hold the core to.
CORE_BUDGET = [
    *(
        Row(f"core on {cpu}: instructions per sample", _count(cpu, "stridepod"), most=most)
        for cpu, most in _INSTRUCTIONS.items()
    ),
    Row(
        "core on cortex-m0plus: the same, heavily clipped",
        _key("clipped_instructions_per_sample"),
        most=4000,
    ),
    Row("core on cortex-m0plus: worst call, ms", _key("worst_call_ms"), 2, most=40),
    Row("core on cortex-m0plus: code, bytes", _key("code_bytes"), most=32 * 1024),
    Row("core on cortex-m0plus: state, bytes", _key("state_bytes"), most=20 * 1024),
    Row("core on cortex-m0plus: stack, bytes", _key("stack_bytes"), most=1536),
]
ROWS = [
    *CORE_BUDGET,
    *_against_fusion("cortex-m0plus", least=5),
    *_against_fusion("cortex-m3", least=6),
    *_against_fusion("cortex-m4", least=None),
    Row("host core: million samples a second", _key("host_samples_per_s", 1e-6), 1, least=10),
    Row("gaitmap: million samples a second", _key("gaitmap_samples_per_s", 1e-6), 3),
    Row("host core over gaitmap (aim: 100)", _ratio("host_samples_per_s", "gaitmap_samples_per_s")),
    Row("stridepod --help, s", _key("help_s"), 3, most=0.3),
    Row("analyze, one hour: s", _key("analyze_hour_s"), 2),
    Row("a process that loads that hour with pandas: s", _key("read_csv_process_s"), 2),
    Row("analyze over that process", _ratio("analyze_hour_s", "read_csv_process_s"), 2, most=1),
    Row("analyze, ten hours over one", _ratio("analyze_ten_hours_s", "analyze_hour_s"), 1, most=11),
    Row("analyze, ten hours: peak MB", _key("analyze_ten_hours_bytes", 1e-6), most=500),
    Row("analyze, many files: share of all cores busy", _key("analyze_core_share"), 2, least=0.75),
    Row("sessions, 5,000 logs of an hour: first index, s", _key("sessions_index_s"), 1, most=120),
    Row("sessions, 5,000 logs of an hour: later listing, s", _key("sessions_listing_s"), 2, most=1),
    Row("node: minutes recorded", _key("node_minutes")),
    Row("node: samples lost", _key("node_lost_samples"), most=0),
    Row("node: least FIFO margin, ms", _key("node_fifo_margin_ms")),
    Row("node: awake while recording, %", _key("node_awake_fraction", 100), 1),
    Row("node: in naps while deeply idle, %", _key("node_nap_fraction", 100), 1),
    Row("estimate, Feather RP2040: mA recording", _key("node_estimated_recording_ma"), 1),
    Row("estimate, Feather RP2040: mA deeply idle", _key("node_estimated_idle_ma"), 1),
    *_life("Feather RP2040", "feather", recording=22, idle=96),
    *_life("Pico W, Pico 2 W, Nano", "radio"),
    *_life("Thing Plus", "thing_plus"),
    *_life("XIAO", "xiao"),
    Row("node: live heap, bytes", _key("node_heap_bytes"), most=96 * 1024),
    Row("node: live heap while a host talks to it, bytes", _key("node_heap_with_host_bytes")),
    Row("node: heap growth, bytes", _key("node_heap_growth_bytes"), most=512),
    Row("stride record on flash, bytes", _key("record_bytes"), most=48),
    Row("the log's size over its strides, bytes", _key("log_bytes_per_stride"), 1),
    Row(
        "download: payload, % of both directions", _key("download_payload_share", 100), 1, least=90
    ),
    Row("download: strides to a round trip", _key("download_strides_per_request"), least=2),
]
