"""The commands and an ordinary bleak client, through bumble, to the built firmware."""

import asyncio
import json
import sys
import time
from types import SimpleNamespace

import bleak
import numpy as np
import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason

from stridepod import __version__
from stridepod._node.bluetooth.keys import key_path
from stridepod._node.checks.selftest import check_core, check_imu
from stridepod._node.client import connect
from stridepod._node.link.ports import LinkError
from tests.bluetooth.air import PATIENCE_S
from tests.bluetooth.bleak_backend import Client
from tests.bluetooth.central import decode_measurement
from tests.firmware.runs import run
from tests.node import logs
from tests.node.lab import plant
from tests.node.poses import OFFSET_G, UP, still

ANNA = ("--port", "ble:anna-cdef")
only_once = pytest.mark.parametrize(("stack", "mtu"), [("btstack", 247)])


@pytest.fixture
def rig(attach, lab):
    rig = attach()
    lab("key")
    return rig


def test_the_node_commands_work_over_the_air(rig, air, lab):
    lab.wires.clear()
    node = air.add(rig)
    lab("config", *ANNA, "--set=rest_s=300")
    assert "recording log 1" in lab("start", *ANNA).out
    with node.held():
        rig.play(run(6), repeat=100)
    assert len(lab("watch", *ANNA, "--count", 2, "--json").out.splitlines()) == 2
    status = json.loads(lab("status", *ANNA, "--json").out)[0]
    assert (status["state"], status["bluetooth"], status["gaps"]) == ("recording", "connected", 0)
    assert "ended log 1" in lab("stop", *ANNA).out
    assert "erased log 1" in lab("erase", 1, "--force", *ANNA).out


def test_a_request_of_the_greatest_size_arrives(rig, air):
    air.add(rig)
    with connect(ANNA[1]) as node:
        assert json.loads(node.link.request(5, b"{%s}" % (b" " * 1022)))["name"] == "anna"


def test_a_download_outlasts_a_link_that_is_cut_at_random(rig, air, mtu, lab, tmp_path):
    originals = [b"".join(logs.entries(600, log=1)), b"".join(logs.entries(20, log=2))]
    plant(rig, *originals)
    node = air.add(rig)
    node.cut_at_random(mean_packets=6000 / (mtu - 3), seed=mtu)
    lab("download", *ANNA, "--out", tmp_path / "runs", "--erase")
    assert node.cuts >= 3
    assert [path.read_bytes() for path in sorted(tmp_path.rglob("*.splog"))] == originals
    with node.held():
        assert rig.download() == {}


@only_once
def test_a_download_from_a_node_that_left_is_resumed_by_the_next(
    rig, air, lab, tmp_path, monkeypatch
):
    plant(rig, original := b"".join(logs.entries(1000)))
    node = air.add(rig)

    def leave_halfway(_task, done, total):
        if done > total / 2:
            node.in_range = False
            for limit in (
                "bluetooth.wire._RECONNECT_S",
                "bluetooth.wire._CONNECT_S",
                "bluetooth.scan._SEARCH_S",
            ):
                patch.setattr(f"stridepod._node.{limit}", 0.5)

    with monkeypatch.context() as patch:
        patch.setattr("stridepod._cli.commands.download.show_progress", leave_halfway)
        lab("download", *ANNA, "--out", tmp_path, "--erase", code=1)
    node.in_range, node.packets = True, 0
    lab("download", *ANNA, "--out", tmp_path)
    assert [path.read_bytes() for path in tmp_path.glob("*.splog")] == [original]
    assert node.packets < 0.8 * len(original) / 244


@only_once
def test_a_command_does_not_carry_on_across_a_restart(rig, air):
    on_air = air.add(rig)
    with connect(ANNA[1]) as node:
        with on_air.held():
            rig.power_cycle()
        with pytest.raises(LinkError, match="has restarted"):
            node.status()


@only_once
def test_nodes_are_found_and_told_apart(rig, attach, air, lab):
    air.add(rig)
    lab.wires.clear()
    assert "anna on ble:anna" in lab("status", "--port", "ble:anna").out
    assert "(in range: ble:anna-cdef)" in lab("status", "--port", "ble:bo", code=1).err
    air.add(attach("COM2", "right", unique_id="0000000000001234"))
    lab.wires.clear()
    ports = [node["port"] for node in json.loads(lab("devices", "--json").out)]
    assert ports == ["ble:anna-1234", "ble:anna-cdef"]
    assert "use ble:anna-1234 or ble:anna-cdef" in lab("stop", "--port", "ble:anna", code=2).err
    assert "has no key yet" in lab("stop", "--port", "ble:anna-1234", code=1).err
    key_path("0123456789abcdef").write_text("00" * 16)
    assert "a key that this computer lacks" in lab("stop", *ANNA, code=1).err


@only_once
def test_a_node_whose_long_name_only_begins_alike_is_not_taken(rig, air, lab):
    rig.connect().configure({"name": "Athlete Number 2"})
    rig.connect().start()
    air.add(rig)
    said = lab("stop", "--port", "ble:Athlete Number 1", code=2).err
    assert "use ble:Athlete Numbe-cdef, if that is Athlete Number 1" in said
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stridepod._node.bluetooth.scan._SEARCH_S", 1)
        assert "not in range" in lab("stop", "--port", "ble:Athlete Numbe-1234", code=1).err
    assert "ended log 1" in lab("stop", "--port", "ble:Athlete Numbe-cdef").out


@only_once
def test_calibrate_works_over_the_air(rig, air, lab, monkeypatch):
    node, poses = air.add(rig), iter([*UP, UP[0]])

    def turn_the_node_and_press_enter():
        with node.held():
            rig.play(still(next(poses), 800))
            rig.run(0.3)
        return "\n"

    monkeypatch.setattr(sys, "stdin", SimpleNamespace(readline=turn_the_node_and_press_enter))
    assert "calibration stored" in lab("calibrate", *ANNA).out
    with node.held():
        offset_ug = rig.connect().configure({})["calibration"][:3]
    assert np.array(offset_ug) / 1e6 == pytest.approx(OFFSET_G, abs=2e-3)


@only_once
def test_any_error_of_bleaks_backend_counts_as_a_lost_link(rig, air, monkeypatch):
    air.add(rig)
    write, errors = Client.write_gatt_char, []

    async def failing_write(*arguments):
        if errors:
            raise errors.pop()
        await write(*arguments)

    monkeypatch.setattr(Client, "write_gatt_char", failing_write)
    with connect(ANNA[1]) as node:
        errors.append(AssertionError())  # as BlueZ's does, if its bus has just been closed
        assert (node.status().bluetooth, errors) == ("connected", [])


def test_a_missing_extra_is_named(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "bleak", None)
    assert "the bluetooth extra" in lab("status", *ANNA, code=1).err
    assert json.loads(lab("devices", "--json").out) == []


@only_once
def test_without_an_adapter_the_attached_nodes_are_still_listed(rig, air, lab, monkeypatch):
    async def no_adapter(_):
        reason = BleakBluetoothNotAvailableReason.NO_BLUETOOTH
        raise BleakBluetoothNotAvailableError("No Bluetooth adapters found.", reason)

    monkeypatch.setattr("tests.bluetooth.bleak_backend.Scanner.start", no_adapter)
    listed = lab("devices")
    assert ("COM1" in listed.out, "(No Bluetooth adapters found.)" in listed.err) == (True, True)


def test_a_client_with_no_key_and_none_of_our_code_reads_the_standard_services(rig, air):
    node, heard, answers = air.add(rig), [], []

    async def until(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline
            await asyncio.sleep(0.05)

    async def watch():
        device = await bleak.BleakScanner.find_device_by_name("anna-cdef", PATIENCE_S)
        async with bleak.BleakClient(device) as client:
            await client.start_notify(
                "2a53", lambda _, data: heard.append(decode_measurement(data))
            )
            await client.start_notify("2a55", lambda _, data: answers.append(bytes(data)))
            await client.write_gatt_char("2a55", b"\x01\xe8\x03\x00\x00", response=True)
            await until(lambda: answers)
            with node.held():
                rig.play(run(8))
            end_s = node.time_s + 11
            await until(lambda: node.time_s > end_s and not heard[-1].speed_mps)
            uuids = ("2a54", "2a19", "2a29", "2a26")
            return [bytes(await client.read_gatt_char(uuid)) for uuid in uuids]

    assert asyncio.run(watch()) == [b"\x07\x00", bytes([70]), b"stridepod", __version__.encode()]
    assert answers == [b"\x10\x01\x01"]
    with node.held():
        distance_m = np.nansum(rig.logs()[0].table()["length_m"])
    assert heard[-1].distance_m == pytest.approx(100 + distance_m, abs=0.0501)
    assert max(fields.speed_mps for fields in heard) == pytest.approx(3.0, rel=0.1)


@only_once
def test_the_core_is_checked_and_the_imu_measured_over_the_air(rig, air):
    air.add(rig)
    with connect(ANNA[1]) as node:
        assert "equal the host's" in check_core(node)
        assert "gravity 1.00 g" in check_imu(node)
