"""Libraries that only an extra installs."""

from __future__ import annotations

import re
import sys
from importlib import import_module
from typing import Any

from reconfig.core.errors import InputError


def require_extra(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say in one line how to install it. `purpose` begins the sentence."""
    try:
        return import_module(module)
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise InputError(f'{purpose} needs the extra "{extra}". {_cure(extra)}') from None
        raise InputError(f"{purpose} needs {module}, which is installed but does not load: {error}") from None


def _cure(extra: str) -> str:
    """Names the libraries and this Python, since the user may have no clone and another `pip` on the path."""
    from importlib import metadata

    try:
        listed = [line.partition(";") for line in metadata.requires("reconfig-grid") or ()]
    except metadata.PackageNotFoundError:
        listed = []
    wanted = [f'"{name.strip()}"' for name, _, marker in listed if re.search(f"['\"]{extra}['\"]", marker)]
    if not wanted:
        return f'In the clone, run: pip install ".[{extra}]"'
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"Run: {python} -m pip install {' '.join(wanted)}"
