"""OpenDSS's engine in a process and a folder of its own, so that a crash or a hang is only an input error."""

from __future__ import annotations

import mmap
import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from reconfig.core.errors import InputError, Issue
from reconfig.core.extras import require_extra
from reconfig.formats.opendss.records import Circuit

PATIENCE_S = 20.0  # for one command
_MOST_BYTES, _PLACE_BYTES = 8 * 2**30, 8192
_ANSWER, _PLACE = "answer", "place"


def run_script(path: Path) -> Circuit:
    if find_spec("dss") is None:
        require_extra("dss", "opendss", "Reading an OpenDSS script")
    paths = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    # DSS_ variables set the engine, its frequency included, and a file must read alike anywhere.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("DSS_")}
    with tempfile.TemporaryDirectory(prefix="reconfig-") as name:
        folder = Path(name)
        (folder / _PLACE).write_bytes(bytes(_PLACE_BYTES))
        with subprocess.Popen(
            [sys.executable, "-m", __name__, str(path.resolve())],
            cwd=folder,
            env=environment | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as child:
            try:
                ended = _wait(child, folder / _PLACE)
            finally:
                child.kill()
        if ended and child.returncode == 0:
            answer = pickle.loads((folder / _ANSWER).read_bytes())
        else:
            fate = "crashed on this" if ended else f"was stopped after {PATIENCE_S:g} s on this"
            answer = f"OpenDSS {fate}. Look for a value that is out of range."
        if isinstance(answer, Circuit):
            return answer
        if not isinstance(answer, str):
            raise InputError(answer)
        row, file = [*(folder / _PLACE).read_bytes().split(b"\0"), b"", b""][1:3]
        shown = os.fsdecode(file)
        shown = str(path) if shown in ("", str(path.resolve())) else shown
        raise InputError(Issue(answer, shown, int(row or 0) or None))


def _wait(child: subprocess.Popen[bytes], place: Path) -> bool:
    """False if the child stays at one place for too long. A large circuit may take as long as it needs."""
    last, since_s = b"", time.monotonic()
    while time.monotonic() - since_s < PATIENCE_S:
        with suppress(subprocess.TimeoutExpired):
            child.wait(0.25)
            return True
        if (now := place.read_bytes()) != last:
            last, since_s = now, time.monotonic()
    return False


def _serve(path: Path, place: mmap.mmap) -> Circuit | str | tuple[Issue, ...]:
    """The circuit, or what is wrong at the last place that was noted."""
    sys.modules["pandas"] = None  # type: ignore[assignment]  # dss would import it, for nothing
    try:
        from dss import DSS, DSSException
    except (ImportError, OSError) as error:
        return f"OpenDSS cannot be loaded ({error}). Install dss-python again."

    from reconfig.formats.opendss.extract import Extractor
    from reconfig.formats.opendss.interpreter import Interpreter
    from reconfig.formats.opendss.syntax import ScriptError

    DSS.AllowForms = DSS.AllowEditor = DSS.AllowChangeDir = DSS.AllowDOScmd = False
    with suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    steps = 0

    def at(file: Path = path, row: int = 0) -> None:
        nonlocal steps
        steps += 1
        note = b"%d\0%d\0%s\0" % (steps, row, os.fsencode(file)[: _PLACE_BYTES - 64])
        place[: len(note)] = note

    try:
        script = Interpreter(DSS, at)
        script.run(path)
        at()
        return Extractor(DSS, script, at).circuit()
    except InputError as error:
        return error.issues
    except ScriptError as error:
        return str(error)
    except DSSException as error:
        return f"OpenDSS refuses this: {' '.join(str(error.args[-1]).split())[:300]}"
    except (ValueError, IndexError, OverflowError, MemoryError) as error:
        return f"OpenDSS holds a value that cannot be used ({error}). Look for one that is out of range."


if __name__ == "__main__":
    with open(_PLACE, "r+b") as _file, mmap.mmap(_file.fileno(), 0) as _place:
        Path(_ANSWER).write_bytes(pickle.dumps(_serve(Path(sys.argv[1]), _place)))
