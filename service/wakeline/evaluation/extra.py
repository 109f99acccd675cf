"""The libraries that only training and its report need."""

from importlib.util import find_spec

from wakeline.errors import InputError


def require_train_extra(*modules: str) -> None:
    """Say how to install a missing one, before any long work begins."""
    for module in modules:
        if find_spec(module) is None:
            raise InputError(
                f"this needs {module}, which is not installed: "
                "in Wakeline's checkout, run pip install '.[train]'"
            )
