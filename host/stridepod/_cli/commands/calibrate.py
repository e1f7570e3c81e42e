"""`stridepod calibrate`"""

import argparse
import sys

from stridepod._cli.nodes import add_port_options, chosen_port, say, serve
from stridepod._model.errors import StridepodError
from stridepod._model.settings import Sensor
from stridepod._node.calibration import FACES, Pose, PoseError, fit, gravity_error_g
from stridepod._node.client import Node, connect
from stridepod._node.config import store_calibration

_FACE_S = 1.5
_REST_S = 5.0
_TRIES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser, many=False)


def run(args: argparse.Namespace) -> int:
    return serve([chosen_port(args)], _calibrate)


def _calibrate(port: str) -> None:
    with connect(port) as node:
        _tell("Lay the node on each of its six faces, in any order. A small box helps.")
        faces: dict[str, Pose] = {}
        while len(faces) < len(FACES):
            _add_face(node, faces)
        fitted, rest, former = _rest(node, list(faces.values()))
        store_calibration(node, fitted)
    say(f"{node.identity.label}: calibration stored; it applies from the next log")
    say(f"  acc offset   {_three(fitted.acc_offset_ug, 1e3, 1)} mg")
    say(f"  acc gain     {_three(fitted.acc_gain_ppm, 1e6, 4)}")
    say(f"  gyro offset  {_three(fitted.gyro_offset_mdps, 1e3, 2)} deg/s")
    before, after = (1 + gravity_error_g(rest, sensor) for sensor in (former, fitted))
    say(f"  gravity at rest read {before:.4f} g, and now reads {after:.4f} g")


def _add_face(node: Node, faces: dict[str, Pose]) -> None:
    for _ in range(_TRIES):
        _ask(f"Face {len(faces) + 1} of 6: let go, and press Enter.")
        try:
            pose = Pose.from_measurement(node.measure(_FACE_S))
            face = pose.face()
        except PoseError as error:
            _tell(f"  Again: {error}.")
            continue
        if face not in faces:
            faces[face] = pose
            _tell(f"  {face} up: done.")
            return
        _tell(f"  {face} up is done; still to do: {' '.join(f for f in FACES if f not in faces)}.")
    raise _given_up(f"no new face in {_TRIES} tries")


def _rest(node: Node, faces: list[Pose]) -> tuple[Sensor, Pose, Sensor]:
    """The new calibration, the pose at rest, and the calibration until now."""
    for _ in range(_TRIES):
        _ask(f"Rest: lay it down any way up, press Enter, and leave it for {_REST_S:.0f} s.")
        measured = node.measure(_REST_S)
        try:
            rest = Pose.from_measurement(measured)
            return fit(faces, rest, measured.sensor), rest, measured.sensor
        except PoseError as error:
            _tell(f"  Again: {error}.")
    raise _given_up(f"no rest in {_TRIES} tries")


def _ask(prompt: str) -> None:
    _tell(prompt)
    if not sys.stdin.readline():
        raise _given_up("the input ended")


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _given_up(why: str) -> StridepodError:
    return StridepodError(f"{why}; the node's calibration is unchanged")


def _three(values: tuple[int, int, int], per_unit: float, decimals: int) -> str:
    return " ".join(f"{value / per_unit:8.{decimals}f}" for value in values)
