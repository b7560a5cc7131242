"""Builds wheels that carry the pqrun program.

For pip this is a backend after PEP 517, which builds the program with Go. As a script it packs one that is built:

    python3 build_backend.py PROGRAM GOOS/GOARCH VERSION FOLDER
"""
from __future__ import annotations

import base64
import hashlib
import os
import re
import shutil
import stat
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent

# pyproject.toml says the same, but Python reads TOML only from 3.11 on.
METADATA = """Metadata-Version: 2.1
Name: pqrun
Version: {version}
Summary: Play, check, draw and convert Pulseq MRI sequences
Requires-Python: >=3.10
Requires-Dist: numpy
"""


def linux_tags(machine: str) -> list[str]:
    """The program is static, so it suits every C library."""
    return [f"{library}_{machine}" for library in ("manylinux2014", "manylinux_2_17", "musllinux_1_1")]


# Go 1.26 needs macOS 12.
TAGS = {
    "linux/amd64": linux_tags("x86_64"),
    "linux/arm64": linux_tags("aarch64"),
    "linux/arm": linux_tags("armv7l"),
    "darwin/amd64": ["macosx_12_0_x86_64"],
    "darwin/arm64": ["macosx_12_0_arm64"],
    "windows/amd64": ["win_amd64"],
}


def python_version(described: str) -> str:
    """Spells what 'git describe' gives after PEP 440."""
    match = re.fullmatch(r"(?:v?(\d+\.\d+\.\d+))?(.*)", described)
    assert match
    release = match[1] or "0.0.0"
    local = ".".join(re.findall(r"[a-z0-9]+", match[2].lower()))
    return f"{release}+g{local}" if local else release


def pack(program: Path, platforms: list[str], described: str, folder: Path) -> str:
    version = python_version(described)
    info = f"pqrun-{version}.dist-info"
    script = f"pqrun-{version}.data/scripts/{program.name}"
    tags = "".join(f"Tag: py3-none-{platform}\n" for platform in platforms)

    sources = sorted(path for path in (HERE / "pqrun").iterdir() if path.suffix in (".py", ".typed"))
    files = {f"pqrun/{path.name}": path.read_bytes() for path in sources}
    files[script] = program.read_bytes()
    files[f"{info}/METADATA"] = METADATA.format(version=version).encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: pqrun\nRoot-Is-Purelib: false\n{tags}".encode()
    record = "".join(f"{name},sha256={digest(content)},{len(content)}\n" for name, content in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    name = f"pqrun-{version}-py3-none-{'.'.join(platforms)}.whl"
    with zipfile.ZipFile(folder / name, "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path == script else 0o644)) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


def describe_clone() -> str:
    try:
        command = ["git", "describe", "--tags", "--always", "--dirty"]
        return subprocess.check_output(command, cwd=HERE, text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    if not shutil.which("go") or not (HERE.parent / "go.mod").exists():
        sys.exit("pqrun is built from a whole clone, with Go 1.26 on the PATH. Without those, install a wheel.")
    described = describe_clone()
    environment = {name: value for name, value in os.environ.items() if name not in ("GOOS", "GOARCH")}
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "pqrun.exe" if os.name == "nt" else "pqrun")
        flags = ["-trimpath", "-tags", "urfave_cli_no_docs", "-ldflags", f"-s -w -X main.version={described}"]
        subprocess.run(["go", "build", *flags, "-o", str(program), "./cmd/pqrun"],
                       cwd=HERE.parent, env={**environment, "CGO_ENABLED": "0"}, check=True)
        platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
        return pack(program, [platform], described, Path(wheel_directory))


class UnsupportedOperation(Exception):
    """Tells a front end to build the wheel without a source archive."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the source of pqrun is its whole clone")


if __name__ == "__main__":
    built, target, version, into = sys.argv[1:]
    pack(Path(built), TAGS[target], version, Path(into))
