"""What the Python tests share: the built programs, a private socket folder, and waiting."""

import collections
import contextlib
import http.client
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import stereod

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("STEREOD_BUILD", ROOT / "build")).resolve()
DATA = Path(os.environ.get("STEREOD_TEST_DATA", ROOT.parent / "shared/data")).resolve()
SANITIZED = "STEREOD_SANITIZED" in os.environ
PATIENCE = float(os.environ.get("STEREOD_PATIENCE", 60))
STREAMS = ("raw", "rect", "depth", "confidence")
PATTERN_FRAMES = 61
# Settings under which no sound reader misses a frame.
ROOMY = {"fps": 50, "ring__slots": 64}


def need_data():
    if not DATA.is_dir():
        pytest.skip("no public test data; set STEREOD_TEST_DATA")
    return DATA


def wait_for(condition, what="the condition", interval=0.005):
    """Returns the first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(interval)
    return value


def pack_y12i(left, right):
    words = left.astype("<u4") | right.astype("<u4") << 12
    return words[..., None].view("u1")[..., :3].tobytes()


def pattern(index, width, height):
    """A pair in which every pixel tells its frame, its place and its eye."""
    y, x = np.indices((height, width))
    base = 67 * (index % PATTERN_FRAMES) + 3 * x + 5 * y
    return np.array([base & 0xFFF, (base + 1777) & 0xFFF], "u2")


def widen(samples, bits):
    """Repeats the bits of each sample until there are sixteen."""
    table = [int((f"{value:0{bits}b}" * 16)[:16], 2) for value in range(1 << bits)]
    return np.array(table, "u2")[samples]


def settings(**keys):
    """Arguments for stereod. A key without a section is the camera's; "__" stands for the dot."""
    names = {key: key.replace("__", ".") if "__" in key else f"camera.{key}" for key in keys}
    return [f"--set={names[key]}={value}" for key, value in keys.items()]


class Process(subprocess.Popen):
    """Its lines can be read with a deadline, and /proc tells of it."""

    def line(self, pipe=None):
        pipe, text = pipe or self.stdout, b""
        while not text.endswith(b"\n"):
            assert select.select([pipe], [], [], PATIENCE)[0], f"{self.args} says nothing"
            byte = os.read(pipe.fileno(), 1)
            assert byte, f"{self.args} ended with {self.wait()}"
            text += byte
        return text.decode().strip()

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.pid}/fd"))

    def mappings(self, name):
        return Path(f"/proc/{self.pid}/maps").read_text().count(name)

    def figure(self, name):
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))

    def sleeps_in(self):
        """The kernel function in which each thread sleeps."""
        places = []
        for task in Path(f"/proc/{self.pid}/task").iterdir():
            # A thread may end between the listing and the reading.
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                places.append((task / "wchan").read_text())
        return places

    def ticks(self):
        """Processor time, in hundredths of a second."""
        return sum(map(int, Path(f"/proc/{self.pid}/stat").read_text().split()[13:15]))

    def pause(self):
        self.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.pid, os.WSTOPPED)

    def resume(self):
        self.send_signal(signal.SIGCONT)

    def end(self, how=signal.SIGTERM):
        # Not the other way round: SIGCONT would cancel the stop that LeakSanitizer makes at exit.
        if how != signal.SIGKILL:
            self.resume()
        self.send_signal(how)
        try:
            return self.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self.kill()
            self.wait()
            return "no reaction"


class Probe(Process):
    """tests/system/probe.c"""

    def report(self, how=signal.SIGUSR1):
        self.send_signal(how)
        while not (line := self.line()).startswith("{"):
            pass
        return json.loads(line)

    def finish(self, lossless=False):
        counts = self.report(signal.SIGTERM)
        assert self.wait(PATIENCE) == 0
        self.stdout.close()
        assert counts["frames"] > 0 and counts["torn"] == 0 and counts["disorder"] == 0, counts
        assert not lossless or counts["skipped"] == counts["stale"] == 0, counts
        return counts


class Notices(threading.Thread):
    """Plays systemd's end of sd_notify. It must keep reading, or the daemon waits for room."""

    def __init__(self, path):
        super().__init__(daemon=True)
        self.messages = collections.deque()
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(path))
        self.start()

    def run(self):
        while message := self.socket.recv(4096):
            self.messages.append(message.decode())

    def close(self):
        self.socket.shutdown(socket.SHUT_RD)
        self.join()
        self.socket.close()


class Daemon(Process):
    def notified(self, wanted):
        """Returns the next notice that contains `wanted`, passing over those before it."""
        messages = self.notices.messages
        while True:
            wait_for(lambda: messages or self.poll() is not None, wanted, 0.001)
            assert messages, self.log()
            if wanted in (message := messages.popleft()):
                return message

    def log(self):
        return self.log_path.read_text()

    def status(self):
        return stereod.status(self.name)

    def advance(self, frames):
        goal = self.status()["published"] + frames
        wait_for(lambda: self.status()["published"] >= goal, f"{frames} more frames")

    def reload(self):
        self.send_signal(signal.SIGHUP)
        self.notified("RELOADING=1")
        self.notified("READY=1")


class World:
    """A socket folder of its own, and the processes that were started in it."""

    def __init__(self):
        # Not pytest's folder, whose path is too long for a socket.
        self.dir = Path(tempfile.mkdtemp(prefix="stereod-"))
        self.processes = []
        os.environ["STEREOD_DIR"] = str(self.dir)

    def close(self):
        """Ends what still runs. A daemon must exit cleanly, which is also how sanitizers report."""
        failures = []
        for process in reversed(self.processes):
            if process.poll() is None and not isinstance(process, Daemon):
                process.end(signal.SIGKILL)
            elif isinstance(process, Daemon) and process.end() not in (0, -signal.SIGKILL):
                failures.append(f"stereod ended with {process.returncode}:\n{process.log()}")
            for resource in process.stdout, process.stderr, getattr(process, "notices", None):
                if resource:
                    resource.close()
        shutil.rmtree(self.dir)
        assert not failures, failures[0]

    def start(self, *command, kind=Process, **options):
        options = {"stdout": subprocess.PIPE, "bufsize": 0, **options}
        self.processes.append(kind([str(word) for word in command], **options))
        return self.processes[-1]

    def daemon(self, *arguments, name="default", prefix=(), env=None, program="stereod", **keys):
        stem = self.dir / f".daemon{len(self.processes)}"
        notices = Notices(stem)
        with stem.with_suffix(".log").open("w") as log:
            command = [*prefix, BUILD / program, "--name", name, *arguments, *settings(**keys)]
            environment = {**os.environ, "NOTIFY_SOCKET": str(stem), **(env or {})}
            daemon = self.start(*command, kind=Daemon, env=environment, stdout=log, stderr=log)
        daemon.name, daemon.notices, daemon.log_path = name, notices, stem.with_suffix(".log")
        daemon.notified("READY=1")
        return daemon

    def pattern_keys(self, width=64, height=48):
        path = self.dir / f"pattern{width}x{height}.raw"
        if not path.exists():
            pairs = (pattern(index, width, height) for index in range(PATTERN_FRAMES))
            path.write_bytes(b"".join(pack_y12i(*pair) for pair in pairs))
        return {"source": f"file:{path}", "width": width, "height": height}

    def pattern_daemon(self, width=64, height=48, **keys):
        return self.daemon(**{**self.pattern_keys(width, height), "fps": 200, **keys})

    def config(self, **keys):
        """Writes the config file, anew each time, and returns the argument that names it."""
        pairs = (word[len("--set=") :].split(".", 1) for word in settings(**keys))
        (self.dir / "test.conf").write_text("".join(f"[{s}]\n{line}\n" for s, line in pairs))
        return f"--config={self.dir / 'test.conf'}"

    def small_shm(self, size):
        """A /dev/shm that outlasts daemons: the prefix that puts a program there, and its path."""
        keeper = self.start(*with_small_shm(size), "sh", "-c", "echo; exec sleep infinity")
        keeper.line()
        enter = ["nsenter", f"--target={keeper.pid}", "--user", "--mount", "--preserve-credentials"]
        return enter, f"/proc/{keeper.pid}/root/dev/shm"

    def trace(self, process, calls):
        """Starts strace on the main thread. Returns it, and a function that gives its lines."""
        path = self.dir / f"trace{len(self.processes)}"
        command = "strace", "-y", "-e", calls, "-o", path, "-p", process.pid
        tracer = self.start(*command, stderr=subprocess.PIPE)
        if "attached" not in tracer.line(tracer.stderr):
            pytest.skip("this system does not allow tracing")
        return tracer, path.read_text

    def probe(self, *arguments, prefix=(), program=None):
        probe = self.start(*prefix, program or BUILD / "tests/probe", *arguments, kind=Probe)
        assert probe.line().startswith("ring")
        return probe


def run(program, *arguments, status=0, prefix=(), text=True, **options):
    """Runs a built program to its end, and checks how it ended."""
    command = [str(word) for word in (*prefix, BUILD / program, *arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    result = subprocess.run(command, timeout=2 * PATIENCE, text=text, **options)
    assert result.returncode == status, f"{command}: {result.returncode}: {result.stderr}"
    return result


def ctl(*arguments, **options):
    return run("stereoctl", *arguments, **options)


def request(url, path, method="GET", **headers):
    """The status of an HTTP request to a parsed URL's host."""
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=PATIENCE)
    connection.request(method, path, headers=headers)
    status = connection.getresponse().status
    connection.close()
    return status


def unshare(*flags):
    """A prefix that runs a program in new namespaces, with no need for root."""
    prefix = ["unshare", "--user", "--map-root-user", *flags]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("this system does not allow user namespaces")
    return prefix


def with_small_shm(size):
    script = f'mount -t tmpfs -o size={size} tmpfs /dev/shm && exec "$@"'
    return [*unshare("--mount"), "sh", "-c", script, "sh"]
