"""The compiled kernel's file, and the process that builds it. Nothing here compiles."""

import os
import time

import pytest

from optimiser.search.compiler import background, cache

KERNELS = {"run()": b"machine code" * 100}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "kernels"))
    return tmp_path / "kernels"


@pytest.fixture
def file(folder):
    path = cache.writable_file()
    cache.write_kernels(path, KERNELS)
    return path


def test_kernels_are_one_file_with_a_short_name(folder, file):
    assert cache.read_kernels() == KERNELS
    assert list(folder.iterdir()) == [file]
    # Python's own files under the package are longer, so wherever it installs, this fits too.
    assert len(file.name) < len("__init__.cpython-311.pyc")


@pytest.mark.parametrize(
    "damage",
    [
        lambda old: b"",
        lambda old: old[:65],
        lambda old: old[:-1],
        lambda old: old.replace(b"code", b"cove", 1),
    ],
)
def test_a_damaged_file_is_not_used(file, damage):
    file.write_bytes(damage(file.read_bytes()))
    assert cache.read_kernels() is None


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("llvmlite.binding.get_host_cpu_name", lambda: "another"),
        ("optimiser.search.compiler.cache._sources", lambda: [b"older"]),
        ("optimiser.search.compiler.cache.version", lambda name: "0.0"),
    ],
)
def test_a_file_built_elsewhere_is_not_used_even_under_the_right_name(file, monkeypatch, name, other):
    monkeypatch.setattr(cache, "_identity", cache._identity.__wrapped__)
    monkeypatch.setattr(name, other)
    assert cache.read_kernels() is None
    file.rename(cache.writable_file())
    assert cache.read_kernels() is None


def test_the_sources_hold_the_kernel_and_the_physics():
    for name in ("search/heuristics/annealing/kernel.py", "physics/penalty.py", "conflicts/contacts.py"):
        assert (cache._PACKAGE / name).read_bytes() in cache._sources()


def test_an_installation_that_cannot_be_written_to_uses_the_users_folder(tmp_path, monkeypatch):
    cache._identity()
    (tmp_path / "package").write_text("A file refuses even the superuser a folder.")
    monkeypatch.delenv(cache.FOLDER_VARIABLE, raising=False)
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path / "package")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "user")
    cache.write_kernels(cache.writable_file(), KERNELS)
    assert len(list((tmp_path / "user").iterdir())) == 1
    assert cache.read_kernels() == KERNELS


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_temporary_folder_that_others_can_write_to_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache._private_temporary_folder().chmod(0o777)
    with pytest.raises(PermissionError):
        cache._private_temporary_folder()


def test_only_old_kernels_are_cleared_away(folder, file):
    old, new, foreign = (
        folder / name for name in (f"kernel-{'0' * 12}.bin", f"kernel-{'1' * 12}.bin", "mine")
    )
    for path in (old, new, foreign):
        path.touch()
    for path in (old, foreign):
        os.utime(path, (0, 0))
    cache.write_kernels(file, KERNELS)
    assert set(folder.iterdir()) == {file, new, foreign}


def test_a_run_without_the_kernel_says_so_until_it_arrives(folder, monkeypatch):
    started = []
    monkeypatch.setattr(background.Compiler, "_start", lambda self: started.append(self))
    monkeypatch.setattr(background, "_LOOK_INTERVAL_S", 0)
    compiler, began = background.Compiler(), time.monotonic()
    assert not compiler.ready()
    assert started == [compiler]
    assert "in the background" in compiler.warnings(began, waited=False)[0]
    cache.write_kernels(cache.writable_file(), KERNELS)
    assert compiler.ready()
    assert "ready now" in compiler.warnings(began, waited=False)[0]
    assert compiler.warnings(began, waited=True) == compiler.warnings(time.monotonic() + 1, False) == ()


def test_with_nowhere_to_write_the_warning_gives_the_cure(folder):
    folder.write_text("not a folder")
    compiler, began = background.Compiler(), time.monotonic()
    assert not compiler.ready()
    assert compiler.failed
    assert cache.FOLDER_VARIABLE in compiler.warnings(began, waited=True)[0]
