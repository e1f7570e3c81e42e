import hashlib

import pytest

from tests.firmware.rig import XIAO, Rig, RigError, bundle, firmware_files
from tests.firmware.runs import run


def hashes(files):
    return {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}


def ask(rig, question):
    return rig.execute(f"{bundle().installer}\nresult = {question}")


def test_an_update_keeps_logs_and_settings_and_leaves_one_version(rig):
    rig.connect().configure({"name": "kept"})
    rig.play_through(run())
    rig.enter_repl()
    log = rig.get("stridepod/logs/1")
    files = firmware_files() | {"extra": b"new"}
    rig.install(files)
    assert ask(rig, "installed()") == hashes(files)
    assert "a" not in rig.execute("result = os.listdir('stridepod')")
    rig.power_cycle()
    assert (rig.connect().identity.name, rig.download()) == ("kept", {1: log})


def test_a_file_that_arrived_damaged_is_named_and_the_old_version_stays(rig):
    rig.enter_repl()
    files = firmware_files()
    with pytest.raises(RigError, match=r"pod\.mpy"):
        rig.install(files | {"pod.mpy": files["pod.mpy"][:-1]}, hashes(files))
    assert ask(rig, "installed()") == hashes(files)
    rig.install(files)  # over the remains
    assert ask(rig, "installed()") == hashes(files)


def test_somebody_elses_main_is_recognised_and_kept():
    with Rig(blank=True) as rig:
        assert ask(rig, "[installed(), foreign_main()]") == [{}, False]
        rig.put("main.py", b"print('mine')")
        rig.put("main.py.bak", b"older")
        assert ask(rig, "foreign_main()")
        rig.install(firmware_files())
        assert not ask(rig, "foreign_main()")
        assert (rig.get("main.py.bak"), rig.get("main.py.bak.bak")) == (b"older", b"print('mine')")


def test_firmware_that_cannot_fit_is_refused_at_the_start():
    with Rig(blank=True, flash_bytes=64 << 10) as rig:
        with pytest.raises(RigError, match="28"):
            rig.install(firmware_files())
        assert rig.execute("result = os.listdir()") == []


def test_somebody_elses_boot_script_stays():
    with Rig(blank=True) as rig:
        rig.put("boot.py", b"mine = 1")
        rig.install(firmware_files())
        rig.power_cycle()
        assert (rig.get("boot.py"), rig.connect().status().state) == (b"mine = 1", "listening")


def test_a_xiao_without_room_for_two_versions_is_updated_in_place_and_keeps_its_logs():
    with Rig(**XIAO) as rig:
        rig.play_through(run(imu="LSM6DS3TR-C"))
        rig.connect().stop()
        logs = rig.download()
        free_blocks = rig.execute("result = os.statvfs('.')[3]")
        rig.put("ballast", bytes((free_blocks - 16) * 4000))
        rig.enter_repl()
        with pytest.raises(RigError, match="28"):
            rig.install(firmware_files() | {"too much": bytes(60_000)})
        assert ask(rig, "installed()") == hashes(firmware_files())
        rig.install(firmware_files())
        rig.power_cycle()
        assert rig.download() == logs
