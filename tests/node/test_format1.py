"""What the first release stored must stay readable. The files in format1/ are never made anew.

The firmware wrote them on the virtual board, from ten simulated seconds at 3 m/s.
"""

import json
from pathlib import Path

import pytest

from stridepod._node.logs.logfile import read_log
from tests.node.lab import plant

FOLDER = Path(__file__).parent / "format1"


def test_the_log_reads_as_it_did():
    log = read_log(FOLDER / "capture.splog")
    stored = (FOLDER / "capture.strides.csv").read_text().splitlines()
    columns = stored[0].count(",") + 1  # those added since come last
    assert [
        ",".join(row.split(",")[:columns]) for row in log.table().to_csv().splitlines()
    ] == stored
    assert (log.node_name, log.foot, log.number, log.notes) == ("fixture", "right", 1, ())
    assert (log.sensor.rate_mhz, log.sensor.gyro_offset_mdps) == (104_172, (10, -20, 30))
    assert (log.method.drift, log.method.beta) == ("dri", 0.0085)
    assert (log.counts.samples.shape, log.counts.samples.sum()) == ((1208, 6), 106_293)
    assert log.anchor.start_unix_s == pytest.approx(1_797_735_126, abs=log.anchor.uncertainty_s)


def test_todays_firmware_takes_over_the_log_and_the_settings(lab):
    log, stored = ((FOLDER / name).read_bytes() for name in ("capture.splog", "settings.json"))
    rig = lab.attach()
    rig.put("stridepod/settings.json", stored)
    plant(rig, log)
    node = rig.connect()
    settings = node.configure({}) | {"format": 1}
    assert json.loads(stored).items() <= settings.items()
    assert (node.status().settings_damaged, rig.download()) == (False, {1: log})
