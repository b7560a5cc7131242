"""Runs the commands of docs/tutorial.md as a reader would, in the current folder, with the pqrun on the PATH.

    python3 tutorial.py PROJECT

Each block of `sh` or `python` is run.
If a block of `text` follows it, each of those lines must start a line of the output.
"""
from __future__ import annotations

import importlib.util
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def try_viewer(command: str) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([*shlex.split(command), "--no-browser"], stdout=subprocess.PIPE, text=True) as viewer:
        try:
            assert viewer.stdout
            address = viewer.stdout.readline().strip()
            for route in "", "api/sequence", "api/check":
                direct.open(address + route).close()  # which raises unless the answer is a success
        finally:
            viewer.terminate()


def run(language: str, code: str, expected: list[str]) -> None:
    interpreter = [sys.executable] if language == "python" else ["bash", "-euo", "pipefail"]
    done = subprocess.run([*interpreter, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    is_to_fail = any("FAILED" in line for line in expected)
    printed = done.stdout.splitlines()
    missing = [line for line in expected if not any(found.startswith(line) for found in printed)]
    if done.returncode != is_to_fail or done.stderr or missing:
        sys.exit(f"{code}\nhas ended with {done.returncode}, and lacks {missing}:\n{done.stdout}{done.stderr}")


def main(project: Path) -> None:
    shutil.copytree(project / "examples", "examples")
    blocks = BLOCK.findall((project / "docs" / "tutorial.md").read_text(encoding="utf-8"))
    for language, code, expected in blocks:
        if "write_gre.py" in code and not importlib.util.find_spec("pypulseq"):
            print("PyPulseq is not installed, so the tutorial starts from the stored copy of its file")
            shutil.copy(project / "testdata" / "tutorial.seq", "gre.seq")
        elif code.startswith("pqrun view"):
            try_viewer(code)
        else:
            run(language, code, expected.splitlines())

    for name in "repetition.pdf", "head.png", "data.h5", "waveforms.bin":
        if not Path(name).is_file():
            sys.exit(f"the tutorial has not made {name}")
    print(f"the {len(blocks)} blocks of the tutorial have run")


main(Path(sys.argv[1]))
