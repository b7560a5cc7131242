"""Follows a simulated pulse: after each beat, TR becomes the time since the one before.

    pqrun render testdata/gre.seq --set TR=1s --lead 50ms --control ctl.sock --out - | pqrun dump --commands - &
    python3 examples/follow_pulse.py ctl.sock 10

docs/live.md defines the commands and their answers.
"""

import json
import math
import socket
import sys
import time
from collections.abc import Iterator


def beats(count: int) -> Iterator[float]:
    """Yields the seconds between beats, as they come: 70 a minute, swaying with the breath."""
    for beat in range(count):
        interval = 60 / (70 + 8 * math.sin(beat))
        time.sleep(interval)
        yield interval


def main(path: str, count: int) -> None:
    with socket.socket(socket.AF_UNIX) as run:
        run.connect(path)
        answers = run.makefile()
        # Commands go out at once. Their answers come later, in the same order.
        sent = []
        for interval in beats(count):
            sent.append(f"{interval * 1000:.0f}ms")
            run.sendall(json.dumps({"set": {"TR": sent[-1]}}).encode() + b"\n")

        for value in sent:
            answer = json.loads(answers.readline())
            outcome = f"from {answer['time_s']} s" if answer["ok"] else f"is refused: {answer['error']}"
            print(f"TR = {value} {outcome}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: follow_pulse.py SOCKET BEATS")
    try:
        main(sys.argv[1], int(sys.argv[2]))
    except (OSError, ValueError) as error:
        sys.exit(f"follow_pulse: {error}")
