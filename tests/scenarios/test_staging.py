"""Writing files: full disks, signals, killed runs, and what Windows does differently."""

import errno
import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

import scenarios
from scenarios.outputs import scratch
from scenarios.outputs.scratch import scratch_in
from tests.support.cases import write_case

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals or permissions")


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def fill_the_disk(monkeypatch, after):
    room = iter(range(after))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)


def test_an_example_on_a_full_disk_leaves_nothing(firmplan, tmp_path, monkeypatch):
    (tmp_path / "mine.txt").write_text("mine")
    for folder in (tmp_path / "new/copy", tmp_path):
        fill_the_disk(monkeypatch, after=1)
        done = firmplan("example", "starter", folder)
        assert (done.status, "No space left" in done.err, names_in(tmp_path)) == (2, True, ["mine.txt"])


@posix_only
@pytest.mark.parametrize(("stop", "during"), [(signal.SIGINT, "fsync"), (signal.SIGTERM, "replace")])
def test_a_signal_lets_the_save_finish_and_then_stops(firmplan, tmp_path, monkeypatch, stop, during):
    case, out, operation = write_case(tmp_path), tmp_path / "out", getattr(os, during)
    handler = signal.getsignal(stop)

    def signalled(*arguments):
        operation(*arguments)
        signal.raise_signal(stop)

    monkeypatch.setattr(os, during, signalled)
    done = firmplan("assess", case, "--out", out)
    assert (done.status, "Results are in" in done.err, "The answer" in done.out) == (130, True, True)
    assert names_in(out) == sorted([*scenarios.load_result(out)["written"], "result.json"])
    assert signal.getsignal(stop) is handler


def test_any_thread_may_write(tmp_path):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(scenarios.copy_example, "starter", tmp_path).result()
    assert names_in(tmp_path) == ["case.toml", "study.toml"]


@posix_only
def test_scratch_is_cleared_once_its_run_is_killed_and_not_before(tmp_path):
    script = (
        "import os, sys, scenarios\n"
        "os.fsync = lambda file: (print(flush=True), input())\n"
        "scenarios.copy_example('starter', sys.argv[1])"
    )
    (tmp_path / ".firmplan-settings").mkdir()  # the user's
    output = scenarios.assess(write_case(tmp_path, name="other.toml"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as writing:
        writing.stdout.readline()
        output.save(tmp_path)
        assert len(list(tmp_path.glob(".firmplan-*/files/case.toml"))) == 1
        writing.kill()
    output.save(tmp_path)
    assert [path.name for path in tmp_path.glob(".*")] == [".firmplan-settings"]
    assert not (tmp_path / "case.toml").exists()


@pytest.mark.parametrize(("error", "left"), [(None, 1), (errno.EACCES, 2), (errno.ENOLCK, 2)])
def test_scratch_is_cleared_on_windows_only_if_its_lock_is_free(tmp_path, monkeypatch, error, left):
    def locking(file, mode, length):
        if error and os.path.samestat(os.fstat(file), lock.stat()):
            raise OSError(error, os.strerror(error))

    lock = tmp_path / ".firmplan-0123456789ab/lock"
    lock.parent.mkdir()
    lock.touch()
    monkeypatch.setattr(scratch, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with scratch_in(tmp_path):
        assert len(names_in(tmp_path)) == left
    assert len(names_in(tmp_path)) == left - 1


@posix_only
def test_files_are_staged_with_the_permissions_of_their_folder(tmp_path):
    """Windows gives a file the permissions of the folder in which it is made, and a move keeps them."""
    (tmp_path / "plain").mkdir()
    with scratch_in(tmp_path) as staging:
        modes = {stat.S_IMODE(path.stat().st_mode) for path in (staging, staging.parent, tmp_path / "plain")}
    assert len(modes) == 1


def test_a_folder_that_denies_writing_is_tried_once(firmplan, tmp_path, monkeypatch):
    """On Windows, `tempfile` takes the denial for a name that is in use, and tries another."""
    case, tries = write_case(tmp_path), []

    def denied(path, *arguments, **options):
        tries.append(Path(path).parent)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    done = firmplan("assess", case, "--out", tmp_path / "out")
    assert (done.status, "cannot be written" in done.err, tries) == (2, True, [tmp_path])
