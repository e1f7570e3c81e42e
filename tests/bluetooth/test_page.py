"""The phone page, in Chromium."""

import asyncio
import json
import math
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from playwright.async_api import expect

from stridepod._analysis.stats import stats_of
from stridepod._core.records import decode_records
from stridepod._node.logs.logfile import parse_log, read_log
from stridepod._phone.page import STATIC
from tests.bluetooth.phone import in_thread, open_phone, serve
from tests.firmware.runs import run
from tests.node import logs
from tests.node.lab import plant
from tests.toolchain import ROOT

FIXTURE = json.loads((Path(__file__).parent / "records.json").read_text())
COLUMNS = ["start_s", "end_s", "contact_time_s", "length_m", "speed_mps"]
LABEL = "<b>60 m</b> & back"


def rows_of(table):
    return [
        {name: None if math.isnan(table[name][row]) else table[name][row] for name in COLUMNS}
        for row in range(len(table))
    ]


def test_the_host_decodes_the_shared_fixture():
    for case in FIXTURE["records"]:
        table = decode_records(bytes.fromhex(case["hex"]), FIXTURE["rate_hz"])
        assert rows_of(table) == [pytest.approx({name: case[name] for name in COLUMNS})]
        assert f",{case['flags']}," in table.to_csv().splitlines()[1] + ","
        assert table["gait"][0] == case["gait"]


def test_the_service_worker_keeps_every_file_of_the_page():
    kept = re.findall(r"^  '([\w.]+)',$", (STATIC / "offline.js").read_text(), re.MULTILINE)
    assert {*kept, "offline.js"} == {path.name for path in STATIC.iterdir()}


def test_the_page_decodes_as_the_host_does_and_says_when_a_browser_lacks_bluetooth():
    whole = b"".join(logs.entries(50))
    files = [
        (ROOT / "tests" / "node" / "format1" / "capture.splog").read_bytes(),
        whole,
        whole.replace(logs.stride(5), b"\xa6" * 46)[:-30],
        whole.replace(logs.clock(100, logs.NOON), b""),
        logs.preamble()
        + logs.header()
        + b"".join(
            logs.sealed(bytes([0xA5, n]) + bytes.fromhex(case["hex"]))
            for n, case in enumerate(FIXTURE["records"])
        ),
        whole + logs.chunk(8, struct.pack("<Bi", 1, 500)) + logs.chunk(8, bytes([2, 0, 0, 0, 0])),
    ]
    script = """async ([fixture, files]) => {
        const { decodeRecord, parseLog } = await import('./log.js');
        const { fromHex } = await import('./bytes.js');
        const { parseDistance, summarise } = await import('./trials.js');
        const decode = ({ hex }) => ({ hex, ...decodeRecord(fromHex(hex), fixture.rate_hz) });
        return [
            fixture.records.map(decode),
            files.map(fromHex).map((bytes) => parseLog(bytes))
                .map((log) => ({ ...log, summary: summarise(log.strides) })),
            ['', ' 60 ', '36,6', '36.58', '1,500', '0', '-5', '6O'].map(parseDistance).map(String),
        ];
    }"""

    async def decode(address):
        async with open_phone(web_bluetooth=False) as phone:
            await phone.page.goto(address)
            await expect(phone.page.locator("#notice")).to_contain_text("no Web Bluetooth")
            await phone.picture("no-bluetooth")
            return await phone.page.evaluate(script, [FIXTURE, [file.hex() for file in files]])

    with serve(STATIC) as (address, _):
        records, parsed, distances = in_thread(decode(address))
    assert records == [pytest.approx(case) for case in FIXTURE["records"]]
    assert distances == ["null", "60", "36.6", "36.58", *["NaN"] * 4]
    warned = [
        [re.search("damaged|gravity|first", text)[0] for text in page["warnings"]]
        for page in parsed
    ]
    assert warned == [[], [], ["damaged"], [], [], ["gravity", "first"]]
    for page, log in zip(parsed, map(parse_log, files), strict=True):
        table, strides = log.table(), page["strides"]
        assert [{name: stride[name] for name in COLUMNS} for stride in strides] == [
            pytest.approx(row) for row in rows_of(table)
        ]
        stats = stats_of(table)
        assert page["summary"] == pytest.approx(
            {name: getattr(stats, name) for name in page["summary"]}
        )
        dates = middles_unix_s(log) if log.anchor else [math.nan] * len(table)
        found = np.array([stride["unixS"] for stride in strides], float)
        np.testing.assert_allclose(found, dates, rtol=0, atol=0.02)


def middles_unix_s(log):
    table = log.table()
    return list(
        log.anchor.start_unix_s + log.anchor.scale * (table["start_s"] + table["end_s"]) / 2
    )


async def pass_time(nodes, seconds):
    """The boards keep step, since they share the phone's clock."""
    end_s = nodes[0].time_s + seconds
    while nodes[0].time_s < end_s:
        await asyncio.sleep(0.02)


async def coach_a_trial(nodes, keys, address, take_host_away, folder):
    async with open_phone(lambda: nodes[0].time_s) as phone:
        page, states = phone.page, phone.page.locator(".state")
        await page.goto(f"{address}#key={keys[0]}")  # as a camera opens the QR code
        await expect(page).to_have_url(address)
        await page.evaluate("navigator.serviceWorker.ready")
        take_host_away()
        await phone.reload()

        await phone.connect("anna-cdef")
        await phone.connect("anna-1234")
        await expect(states).to_have_text(["Connected", "Pace only: add its key below"])
        await phone.picture("no-key")
        await page.click("#keys summary")
        await page.fill("#key", f"stridepod:key={keys[1]}")
        await page.press("#key", "Enter")
        await expect(states).to_have_text(["Connected"] * 2)
        await page.click("#keys summary")

        for node in nodes:
            with node.held() as rig:
                rig.play(run(12), repeat=1000)
        await expect(page.locator(".pace").first).to_have_text(re.compile(r"^5:[23]\d$"))
        await expect(page.locator(".cadence").first).to_have_text(re.compile(r"^1[5-8]\d$"))
        await page.fill("#label", LABEL)
        await page.fill("#distance", "36,6")
        await phone.press("#mark")
        await phone.picture("running")
        for node in nodes:
            node.in_range = False
        await expect(states).to_have_text(["Out of range; waiting"] * 2)
        await phone.picture("out-of-range")
        await phone.reload()
        await expect(states).to_have_text(["Not connected"] * 2)
        await expect(page.locator("#mark")).to_contain_text("Stop")
        await pass_time(nodes, 12)
        await phone.press("#mark")
        await expect(page.locator(".trial h3")).to_contain_text(LABEL)
        await expect(page.locator(".result p")).to_have_text(["Waiting for the node"] * 2)
        await phone.picture("waiting")

        for node in nodes:
            node.in_range = True
        await phone.connect("anna-cdef", ".node:first-child .choose")
        await phone.connect("anna-1234", ".node:last-child .choose")
        await expect(page.locator(".trial .whole")).to_have_count(2)
        nodes[0].in_range = False  # and once more without a reload
        await expect(states.first).to_have_text("Out of range; waiting")
        nodes[0].in_range = True
        await expect(states.first).to_have_text("Connected")
        await phone.picture("results")

        await phone.save(folder, 3)
        await expect(page.locator("#saved")).to_have_text("saved")
        await phone.picture("saved")
        await phone.reload()
        await expect(page.locator(".trial .whole")).to_have_count(2)
        await page.locator(".trial summary").first.click()
        await page.locator(".trial").evaluate("card => card.scrollIntoView()")
        await phone.picture("strides")
        return await page.locator(".trial tbody").first.locator("tr").all_inner_texts()


@pytest.mark.parametrize(("stack", "mtu"), [("btstack", 247), ("nimble", 23)])
def test_a_trial_from_the_qr_code_to_the_labs_sessions(attach, air, lab, tmp_path):
    rigs = [attach(), attach("COM2", "right", unique_id="0000000000001234")]
    keys = re.findall(r"key=(\w+)", lab("key", "--all").out)
    lab("key", "--write-page", tmp_path / "site")
    for rig in rigs:
        rig.power_cycle()  # so that only the phone can date the logs
    nodes = air.add_in_step(*rigs)
    with serve(tmp_path / "site") as (address, stop):
        shown = in_thread(coach_a_trial(nodes, keys, address, stop, tmp_path / "runs"))

    (session,) = json.loads(lab("sessions", tmp_path / "runs", "--json").out)
    (trial,) = session["trials"]
    assert (session["athlete"], len(session["logs"])) == ("anna", 2)
    assert (trial["label"], trial["distance_m"], len(trial["nodes"])) == (LABEL, 36.6, 2)
    assert LABEL in lab("sessions", tmp_path / "runs", "show", session["id"]).out
    (left,) = (tmp_path / "runs").glob("anna_left_2025-*_89abcdef-0001.splog")
    with nodes[0].held() as rig:
        assert rig.get("stridepod/1.open").startswith(left.read_bytes())

    log = read_log(left)
    middles = np.array(middles_unix_s(log))
    inside_s = np.minimum(middles - trial["start_unix_s"], trial["stop_unix_s"] - middles)
    # A stride whose middle is at a mark may fall on either side of it.
    surely, possibly = (log.table().select(inside_s > edge_s) for edge_s in (0.1, -0.1))
    assert 3 < len(surely) <= len(shown) <= len(possibly)
    cells = [row.replace("\N{EN DASH}", "nan").split("\t")[1:4] for row in shown]
    numbers = np.array(cells, float) / [1, 1, 100]
    columns = [possibly["speed_mps"], possibly["length_m"], 10 * possibly["contact_time_s"]]
    assert any(
        np.allclose(numbers, np.column_stack(columns)[first:][: len(shown)], 0, 0.0051, True)
        for first in range(len(possibly) - len(shown) + 1)
    )


@pytest.mark.parametrize(("stack", "mtu"), [("btstack", 247)])
def test_the_page_fetches_a_whole_log_over_a_link_that_is_cut_at_random(attach, air, lab, tmp_path):
    rig = attach()
    (key,) = re.findall(r"key=(\w+)", lab("key").out)
    plant(rig, original := b"".join(logs.entries(900)))
    node = air.add(rig)

    async def fetch_and_save(address):
        async with open_phone(lambda: node.time_s) as phone:
            await phone.page.goto(f"{address}#key={key}")
            node.cut_at_random(mean_packets=60, seed=3)
            await phone.connect("anna-cdef")
            await expect(phone.page.locator("#save")).to_be_enabled()
            return await phone.save(tmp_path, 2)

    with serve(STATIC) as (address, _):
        _, saved = in_thread(fetch_and_save(address))
    assert (node.cuts > 0, saved.read_bytes()) == (True, original)
