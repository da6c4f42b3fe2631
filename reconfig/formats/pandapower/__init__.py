"""pandapower nets, live or as JSON. They are read as data, so pandapower itself is not needed."""

from collections.abc import Mapping
from typing import Any

LIVE = "pandapower net"


def net_name(net: Mapping[str, Any]) -> str:
    return " ".join(str(net.get("name") or "").split()) or LIVE


def is_net(value: object) -> bool:
    """Told by the name of its class, so that pandapower is not imported."""
    return isinstance(value, dict) and any(kind.__name__ == "pandapowerNet" for kind in type(value).__mro__)
