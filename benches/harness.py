"""Runs the voltop binary and times it: as a command, and as a screen in a pseudo-terminal."""

import fcntl
import os
import pty
import resource
import select
import statistics
import struct
import subprocess
import termios
import time
from collections.abc import Callable
from pathlib import Path

FOURTEEN = "vix,rx1,rx2,rx3,cx1,cx2,surface,avix,svix,tvvix,vvix,evix,vxo,bsiv"
FRAME_END = b"\x1b[?2026l"
FRAME_TIMEOUT = 20.0


def cpu_clock() -> float:
    """Seconds of CPU used by this process and by its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    start = clock()
    work()
    return clock() - start


def in_turns(rounds: int, *works: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> list[float]:
    """The median seconds of each."""
    times = [[timed(work, clock) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times)]


class Voltop:
    def __init__(self, binary: Path, home: Path) -> None:
        self.binary = str(binary)
        self.variables = {"HOME": str(home), "TERM": "xterm-256color"}

    def run(self, *arguments: object) -> None:
        command = [self.binary, *map(str, arguments)]
        subprocess.run(command, env=self.variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)

    def compute(self, path: Path, indices: str) -> Callable[[], None]:
        return lambda: self.run("compute", path, "--index", indices, "--format", "csv")

    def rows(self, path: Path, threads: int) -> list[bytes]:
        """The rows that `compute` prints for three indices."""
        command = [self.binary, "compute", str(path), "--index", "vix,firm,cx2", "--format", "csv"]
        variables = self.variables | {"RAYON_NUM_THREADS": str(threads)}
        printed = subprocess.run(command, env=variables, capture_output=True, check=True).stdout
        return printed.splitlines()

    def peak_megabytes(self, path: Path) -> float:
        """Read from /proc, since a child's rusage starts from this process's own size."""
        command = [self.binary, "compute", str(path), "--index", FOURTEEN, "--format", "csv"]
        child = subprocess.Popen(command, env=self.variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak = 0
        while child.poll() is None:
            lines = Path(f"/proc/{child.pid}/status").read_text().splitlines()
            peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.002)
        return peak / 1024


class Monitor:
    """The screen in a 200x60 pseudo-terminal. It is made once a frame has shown the firm level."""

    def __init__(self, voltop: Voltop, *arguments: object) -> None:
        self.terminal, other_end = pty.openpty()
        fcntl.ioctl(other_end, termios.TIOCSWINSZ, struct.pack("HHHH", 60, 200, 0, 0))
        command = [voltop.binary, *map(str, arguments)]
        ends = {"stdin": other_end, "stdout": other_end, "stderr": other_end}
        self.child = subprocess.Popen(command, env=voltop.variables, start_new_session=True, **ends)
        os.close(other_end)
        self.frame(showing=b"firm")

    def frame(self, key: bytes = b"", showing: bytes = b"") -> None:
        """Presses a key, and waits for the end of a frame that has the given text."""
        os.write(self.terminal, key)
        seen = b""
        while showing not in seen or FRAME_END not in seen[seen.index(showing) :]:
            if not select.select([self.terminal], [], [], FRAME_TIMEOUT)[0]:
                self.close()
                raise TimeoutError(f"no frame with {showing!r} came after the key {key!r}")
            seen += os.read(self.terminal, 1 << 16)

    def settle(self, seconds: float) -> None:
        while select.select([self.terminal], [], [], seconds)[0]:
            os.read(self.terminal, 1 << 16)

    def cpu_seconds(self) -> float:
        tasks = Path(f"/proc/{self.child.pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9

    def close(self) -> None:
        self.child.kill()
        self.child.wait()
        os.close(self.terminal)
