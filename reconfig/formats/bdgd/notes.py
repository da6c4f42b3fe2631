"""What the reader assumed or left out."""

from __future__ import annotations

from collections.abc import Iterable

from reconfig.core.errors import some


class Notes(list[str]):
    def about(self, names: Iterable[str], what: str) -> None:
        """Count and name the elements that `what` describes, if there are any."""
        if listed := [name or "(blank)" for name in names]:
            self.append(f"{what} ({len(listed):,}): {some(listed)}.")
