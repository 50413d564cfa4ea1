"""The one `mimo-sweep serve` that answers this process's calls."""

import atexit
import contextlib
import itertools
import json
import logging
import os
import queue
import shutil
import subprocess
import sys
import threading
import warnings
from typing import IO, Any, cast

from ._errors import InputError, SweepWarning

Message = dict[str, Any]

PROTOCOL = 1
HOW_TO_INSTALL = (
    "Install Node 20 or later, and run `npm install --global` on mimo-sweep's git URL or package file. "
    "Or set MIMO_SWEEP to the command, such as dist/mimo-sweep.cjs in a clone that `npm start` has built"
)


def _command() -> list[str]:
    name = os.environ.get("MIMO_SWEEP") or "mimo-sweep"
    is_script = name.endswith(".cjs") and os.path.isfile(name)
    program = shutil.which("node" if is_script else name)
    if program is None:
        raise FileNotFoundError(f"the command {'node' if is_script else name} was not found. {HOW_TO_INSTALL}")
    return [program, name] if is_script else [program]


class Server:
    """A thread reads its messages whole, so that Ctrl-C can never cut one in two."""

    def __init__(self) -> None:
        self.surroundings = _surroundings()
        self.messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        # In a session of its own, it is spared the terminal's Ctrl-C, which is meant for one request.
        self.process = subprocess.Popen(
            [*_command(), "serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self.is_greeted = False
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        try:
            with cast(IO[bytes], self.process.stdout) as output:
                for line in output:
                    message = json.loads(line)
                    if "arrow" in message:
                        message["arrow"] = output.read(message["arrow"])
                    self.messages.put(message)
        except ValueError:
            self.process.kill()
        finally:
            self.messages.put(None)

    def send(self, message: Message) -> None:
        line = json.dumps(message).encode() + b"\n"
        try:
            requests = cast(IO[bytes], self.process.stdin)
            requests.write(line)
            requests.flush()
        except OSError:
            self.process.kill()
        except KeyboardInterrupt:
            # Half a line would spoil the next.
            self.close()
            raise

    def receive(self) -> Message | None:
        """Gives None once it has ended. The wait is cut short, since Windows delivers no Ctrl-C during one."""
        while True:
            try:
                return self.messages.get(timeout=0.2)
            except queue.Empty:
                continue

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            cast(IO[bytes], self.process.stdin).close()


def _surroundings() -> tuple[int, str, str | None]:
    """A forked process needs a server of its own, and one that was started elsewhere would misread relative paths."""
    return os.getpid(), os.getcwd(), os.environ.get("MIMO_SWEEP")


_server: Server | None = None
_turn = threading.Lock()
_ids = itertools.count(1)


@atexit.register
def _close() -> None:
    global _server
    if _server and _server.surroundings[0] == os.getpid():
        _server.close()
    _server = None


def _running() -> Server:
    global _server
    if _server is None or _server.surroundings != _surroundings() or _server.process.poll() is not None:
        _close()
        _server = Server()
    return _server


def _collect(server: Server, request: Message, stream: bytearray, texts: list[str], progress: bool) -> Message | None:
    """Gives the request's last message, or None if the server ended first."""
    number = next(_ids)
    is_shown = False
    try:
        server.send({"id": number} | request)
        while message := server.receive():
            if "ready" in message:
                server.is_greeted = message["ready"]["protocol"] == PROTOCOL
            if not server.is_greeted:
                server.close()
                return None
            # What is left of a cancelled request has another id.
            if message.get("id") != number:
                continue
            if "done" in message or "error" in message:
                return message
            stream += message.get("arrow", b"")
            if "warning" in message:
                texts.append(message["warning"])
            if "note" in message:
                logging.getLogger("mimo_sweep").info(message["note"])
            if "progress" in message and progress:
                print(f"\rmimo-sweep: {message['progress']['fraction']:4.0%}", end="", file=sys.stderr, flush=True)
                is_shown = True
        return None
    except KeyboardInterrupt:
        if server.process.poll() is None:
            server.send({"cancel": number})
        raise
    finally:
        if is_shown:
            print("\r" + " " * 16 + "\r", end="", file=sys.stderr, flush=True)


def ask(request: Message, progress: bool = False) -> tuple[Message, bytearray]:
    """Gives a request's result and its Arrow stream. A server that dies is started again, once."""
    with _turn:
        for _ in range(2):
            server = _running()
            stream = bytearray()
            texts: list[str] = []
            last = _collect(server, request, stream, texts, progress)
            if last or not server.is_greeted:
                break
            _close()
    if last is None:
        advice = "Check the memory that the sweep needs" if server.is_greeted else HOW_TO_INSTALL
        raise RuntimeError(f"mimo-sweep serve ended with status {server.process.wait()}. {advice}")
    for text in texts:
        warnings.warn(text, SweepWarning, stacklevel=3)
    if "done" in last:
        return last["done"], stream
    error = last["error"]
    if error["kind"] == "input":
        raise InputError(error["message"], error["code"], error["keys"], error.get("row"))
    raise RuntimeError(error["message"])
