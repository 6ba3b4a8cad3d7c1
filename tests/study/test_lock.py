"""A study's lock, on file systems with and without `flock`."""

import errno
import os
import socket
import subprocess
import sys

import pytest

import oasprep
from oasprep.study.store import Store

fcntl = pytest.importorskip("fcntl")

HOLDER = """
import fcntl, os, pathlib, sys
def refuse(*_):
    raise OSError(int(sys.argv[2]), "no flock")
if int(sys.argv[2]):
    fcntl.flock = refuse
from oasprep.study.store import Store
with Store.locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


def without_flock(monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    if number:
        monkeypatch.setattr(fcntl, "flock", refuse)


def refusal_until_killed(folder, number):
    command = [sys.executable, "-c", HOLDER, folder, str(number)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        with pytest.raises(oasprep.InputError, match="another process") as refusal, Store.locked(folder):
            pass
        holder.kill()
    return refusal.value


@pytest.mark.parametrize("number", [0, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_live_holder_is_respected_and_a_killed_one_is_not(tmp_path, monkeypatch, number):
    without_flock(monkeypatch, number)
    (tmp_path / ".lock").touch()  # as a folder has it that was begun on another file system
    assert refusal_until_killed(tmp_path, number).place.startswith(str(tmp_path / ".lock"))
    with Store.locked(tmp_path):
        pass


def test_a_holder_on_another_machine_is_left_to_the_user(tmp_path, monkeypatch):
    without_flock(monkeypatch, errno.ENOSYS)
    lock = tmp_path / refusal_until_killed(tmp_path, errno.ENOSYS).place
    lock.write_text(lock.read_text().replace(socket.gethostname(), "another-node"))
    with pytest.raises(oasprep.InputError, match="delete this file"), Store.locked(tmp_path):
        pass
    lock.unlink()
    with Store.locked(tmp_path):
        pass
