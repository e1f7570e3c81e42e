"""The Node.js process that emulates the board, and the commands sent to it."""

import contextlib
import itertools
import json
import subprocess
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from stridepod._model.errors import StridepodError

_MAIN = Path(__file__).parent / "machine" / "main.js"


class EmulatorProcess:
    """Commands may come from several threads; each blocks until the emulator has done it."""

    def __init__(self, options: dict[str, Any], terminal: int) -> None:
        # In a session of its own, Ctrl-C reaches only us. It ends when its input closes.
        self._process = subprocess.Popen(
            ["node", _MAIN, json.dumps(options | {"terminal": terminal})],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[terminal],
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._commands, self._answers = self._process.stdin, self._process.stdout
        self._numbers = itertools.count()
        self._pending: dict[int, Future[Any]] = {}
        self._sending = threading.Lock()
        self._reader = threading.Thread(target=self._read_answers, daemon=True)
        self._reader.start()

    def call(self, command: str, timeout_s: float | None, **values: Any) -> Any:
        """The command's result. Raises TimeoutError after `timeout_s` of real time."""
        answer: Future[Any] = Future()
        with self._sending:
            number = next(self._numbers)
            self._pending[number] = answer
            line = json.dumps({"id": number, "command": command, **values}, allow_nan=False)
            try:
                self._commands.write(line.encode() + b"\n")
                self._commands.flush()
            except (BrokenPipeError, ValueError) as error:
                raise StridepodError("the emulator has stopped") from error
        try:
            return answer.result(timeout_s)
        except TimeoutError:
            raise TimeoutError(f"the emulator's {command} took over {timeout_s} s") from None

    def wait(self) -> None:
        """Block for as long as the emulator runs."""
        self._reader.join()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._reader.join()
        self._answers.close()
        with contextlib.suppress(BrokenPipeError):
            self._commands.close()

    def _read_answers(self) -> None:
        for line in self._answers:
            if line.endswith(b"\n"):
                answer = json.loads(line)
                self._pending.pop(answer["id"]).set_result(answer["result"])
        for waiting in list(self._pending.values()):
            waiting.set_exception(StridepodError("the emulator has stopped"))
