"""Shared by tests and benchmarks. Importing it keeps LSL on loopback, in child processes too."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_LSL_CONFIG = ROOT / "tests" / "lsl_api.cfg"
if not _LSL_CONFIG.is_file():  # liblsl would fall back to broadcasting, silently
    raise FileNotFoundError(_LSL_CONFIG)
os.environ["LSLAPICFG"] = str(_LSL_CONFIG)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

RECORDINGS = Path(os.environ.get("WAKELINE_RECORDINGS", ROOT.parent / "shared" / "data"))
