import sys

import av
import numpy as np
import pytest

from stridepod._cli.main import main
from stridepod._lab.references.video.footfalls import led_frame
from stridepod._model.errors import StridepodError
from tests.lab.validation import filming

LED = (70, 20)


def write_video(path, lit_from=45, frames=70):
    """A small red LED in noise. Before it lights, it flashes once and the exposure jumps."""
    rng = np.random.default_rng(0)
    with av.open(str(path), "w") as video:
        stream = video.add_stream("mpeg4", rate=30, width=96, height=64, bit_rate=400_000)
        for number in range(frames):
            picture = rng.normal(60 if number < 20 else 120, 4, (64, 96, 3))
            if number >= lit_from or number == 8:
                picture[19:22, 70:73] = 255, 150, 150
            video.mux(stream.encode(av.VideoFrame.from_ndarray(picture.astype(np.uint8), "rgb24")))
        video.mux(stream.encode())
    return path


def test_the_led_is_told_from_a_flash_and_from_a_change_of_exposure(tmp_path, capsys):
    assert (
        main(["footfalls", "--video", str(write_video(tmp_path / "a.mp4")), "--led", "70", "20"])
        == 0
    )
    assert "frame 45" in capsys.readouterr().out


def test_footfalls_are_timed_from_the_led_at_the_rate_of_the_tracks(tmp_path):
    run = filming.made_up_run()
    tracks = filming.write_trc(tmp_path / "a.trc", run.time_s, run.toes)
    words = [tracks, "--video", write_video(tmp_path / "a.mp4"), "--led", *LED]
    assert main(["footfalls", *map(str, words), "--out", str(tmp_path / "f.csv")]) == 0
    time_s = np.genfromtxt(tmp_path / "f.csv", delimiter=",", names=True)["time_s"]
    assert time_s[time_s > 0.6][2:9] == pytest.approx(run.footfall_s[2:9] - 45 / 120, abs=0.02)


def test_each_failure_names_its_cause(tmp_path, monkeypatch):
    video, text = write_video(tmp_path / "a.mp4"), tmp_path / "b.mp4"
    text.write_text("not a video")
    for path, pixel, message in [
        (video, (10, 50), "nothing lights up"),
        (video, (96, 0), "outside the picture of 96 by 64"),
        (write_video(tmp_path / "lit.mp4", lit_from=0), LED, "off in the first frame"),
        (text, LED, "cannot be read as a video"),
        (tmp_path / "c.mp4", LED, "no such"),
    ]:
        with pytest.raises(StridepodError, match=message):
            led_frame(path, pixel)
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(StridepodError, match="video extra"):
        led_frame(video, LED)
