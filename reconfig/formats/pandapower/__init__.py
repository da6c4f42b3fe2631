"""pandapower nets, live or as JSON. They are read as data, so pandapower itself is not needed."""


def is_net(value: object) -> bool:
    """Told by the name of its class, so that pandapower is not imported."""
    return isinstance(value, dict) and any(kind.__name__ == "pandapowerNet" for kind in type(value).__mro__)
