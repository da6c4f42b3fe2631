"""Libraries that only an extra installs."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from reconfig.core.errors import InputError


def require_extra(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say in one line how to install it. `purpose` begins the sentence."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f'{purpose} needs an extra. In the clone, run: pip install ".[{extra}]"') from None
