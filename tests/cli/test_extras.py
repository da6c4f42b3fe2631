"""What a user is told when the library of an extra is missing."""

import sys
from importlib import metadata

import pytest

from reconfig import InputError
from reconfig.core.extras import require_extra


def refusal(module):
    with pytest.raises(InputError) as caught:
        require_extra(module, "ac", "This")
    return str(caught.value)


def test_the_cure_needs_no_clone(monkeypatch):
    listed = ["numpy>=2", "casadi>=3.7; extra == 'ac'", "casadi>=3.7; extra == 'test'"]
    monkeypatch.setattr(metadata, "requires", lambda _: listed)
    monkeypatch.setattr(sys, "executable", "/my tools/python")
    cure = '"/my tools/python" -m pip install "casadi>=3.7"'
    assert refusal("absent") == f'This needs the extra "ac". Run: {cure}'


def test_a_copy_that_is_not_installed_points_to_the_clone(monkeypatch):
    def unknown(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "requires", unknown)
    assert refusal("absent").endswith('pip install ".[ac]"')


def test_a_broken_library_is_not_called_missing(monkeypatch, tmp_path):
    (tmp_path / "broken.py").write_text("raise ImportError('libipopt.so is gone')")
    monkeypatch.syspath_prepend(tmp_path)
    assert refusal("broken").endswith("does not load: libipopt.so is gone")
