import os
import tempfile

import pytest


@pytest.fixture(autouse=True)
def leaves_nothing(tmp_path, monkeypatch):
    scratch = tempfile.mkdtemp()  # a short name, for sockets
    monkeypatch.setenv("TMPDIR", scratch)
    monkeypatch.setattr(tempfile, "tempdir", scratch)
    monkeypatch.chdir(tmp_path)
    yield scratch
    os.rmdir(scratch)
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
