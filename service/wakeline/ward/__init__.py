"""Many machines: bedside computers publish to NATS, and a central station follows them."""

from importlib.util import find_spec

from wakeline.errors import InputError


def require_nats() -> None:
    """Call before importing any module here but `settings`."""
    if find_spec("nats") is None:
        raise InputError("NATS needs the package nats-py: pip install 'wakeline[central]'")
