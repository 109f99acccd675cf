"""pylsl, loaded only when a stream is wanted."""

import os
from pathlib import Path
from typing import Any

from wakeline.errors import InputError


def load_pylsl() -> Any:
    """The pylsl module, or an error that says how to get liblsl."""
    config = os.environ.get("LSLAPICFG")
    if config and not Path(config).is_file():
        # liblsl would go on without a word, and broadcast.
        raise InputError(f"LSLAPICFG names {config}, which is not a file: correct or unset it")
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise InputError(
            "LSL needs the liblsl library, which could not be loaded. Install it from "
            "https://github.com/sccn/liblsl/releases, or with `pip install mne-lsl`, whose wheel "
            "has one for ARM too, and set PYLSL_LIB to the library's file"
        ) from error
    return pylsl
