"""A recording that the host has started goes on, whatever happens, until it is stopped."""

import pytest

from stridepod._node.health import problems
from stridepod._node.link.requests import RefusalError
from tests.firmware.rig import XIAO, Rig
from tests.firmware.runs import count, host_records, run
from tests.firmware.test_storage import crowd


def hang(rig):
    rig.execute("hardware.stall_us = 9_000_000")
    rig.run(10)


def crash(rig):
    rig.execute("hardware.crash = True")
    rig.run(1)


def fail_flash(rig):
    rig.execute("hardware.flash.broken = True")
    rig.run(5)
    rig.execute("hardware.flash.broken = False")


def visit_repl(rig):
    rig.enter_repl()
    rig.reset("soft")
    rig.run(0.1)


# Each with the most seconds of the run that it may cost.
INTERRUPTIONS = {hang: 16, crash: 6, fail_flash: 10, visit_repl: 4, Rig.power_cycle: 7}


def started(rig, **settings):
    node = rig.connect()
    node.configure({"auto_start": False, "rest_s": 5, **settings})
    node.start()
    return node


@pytest.mark.parametrize("interrupt", INTERRUPTIONS, ids=lambda way: way.__name__)
@pytest.mark.parametrize("options", [{}, {"raw": True}, XIAO], ids=["rp2", "raw", "nrf"])
def test_it_resumes_in_a_new_log_that_says_so(options, interrupt):
    with Rig(**XIAO if options is XIAO else {}) as rig:
        node = started(rig, **{} if options is XIAO else options)
        counts = run(36, imu=options.get("imu", "LSM6DSO32"))
        rig.play(counts)
        rig.run(12)
        interrupt(rig)
        rig.run(40)  # far beyond `rest_s`
        assert (node.status().state, node.status().started) == ("recording", True)
        node.stop()
        first, *later = rig.logs()
        assert (first.resumed, {log.resumed for log in later}) == (False, {True})
        assert any("resumes a recording" in note for note in later[-1].notes)
        assert later[-1].whole_capture == ("raw" in options)
        assert (first.boot == later[-1].boot) == (interrupt is fail_flash)
        lost = count(host_records(first, counts)) - sum(count(g.records) for g in [first, *later])
        assert lost * 0.74 <= INTERRUPTIONS[interrupt]


@pytest.mark.parametrize("interrupt", [crash, Rig.power_cycle], ids=lambda way: way.__name__)
@pytest.mark.parametrize("raw", [False, True])
def test_a_fault_that_repeats_leaves_few_empty_logs_and_the_run_is_still_kept(rig, interrupt, raw):
    node = started(rig, raw=raw)
    rig.play(run()[:1])
    for _ in range(7):
        rig.run(6)
        interrupt(rig)
    rig.run(10)
    assert len(node.logs()) == 4
    assert any("at the next stride" in text for text in problems(node.identity, node.status()))
    rig.play_through(run())
    rig.run(20)  # beyond `rest_s`
    assert node.status().log == 5
    node.stop()
    log = rig.logs()[-1]
    assert (log.resumed, log.whole_capture) == (True, raw)
    assert count(log.records) == count(host_records(log, run()))


def test_so_does_a_flash_error_that_repeats(rig):
    node = started(rig)
    for _ in range(8):
        rig.run(2)
        rig.execute("hardware.flash.broken = True")
        rig.connect()  # which writes to the open log
        rig.execute("hardware.flash.broken = False")
    assert len(node.logs()) == 4


def test_five_minutes_without_a_fault_let_it_resume_at_once_again(rig):
    node = started(rig)
    for _ in range(5):
        rig.run(2)
        rig.power_cycle()
    rig.lie_still(290)
    assert node.status().log is None
    rig.run(15)
    assert node.status().log == 5
    rig.power_cycle()
    rig.run(2)
    assert node.status().log == 6


def test_stop_ends_it_for_good(rig):
    node = started(rig)
    rig.power_cycle()
    assert node.stop() == 2
    rig.power_cycle()
    rig.play_through(run())
    assert (len(node.logs()), node.status().started) == (2, False)


def test_it_resumes_when_room_is_freed_and_stop_counts_while_there_is_none():
    with Rig(flash_bytes=512 << 10) as rig:
        node = started(rig)
        crowd(rig, leave=0)
        rig.power_cycle()
        rig.run(10)
        assert (node.status().state, node.status().started) == ("idle", True)
        rig.execute("os.remove('ballast')")
        node.erase(node.logs()[0])
        rig.run(2)
        assert node.status().log == 2
        crowd(rig, leave=0)
        rig.power_cycle()
        node.stop()
        assert not node.status().started


def test_a_start_or_stop_that_cannot_be_stored_says_so(rig):
    node = rig.connect()
    rig.play_through(run())
    rig.execute("os.mkdir('stridepod/state.json.new')")
    with pytest.raises(RefusalError, match="would not after a restart"):
        node.start()
    rig.execute("os.rmdir('stridepod/state.json.new')")
    node.start()
    rig.execute("os.mkdir('stridepod/state.json.new')")
    for _ in range(2):
        with pytest.raises(RefusalError, match="would resume"):
            node.stop()
    rig.execute("os.rmdir('stridepod/state.json.new')")
    node.stop()
    rig.power_cycle()
    assert node.status().log is None
