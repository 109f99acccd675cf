"""Shared by tests and benchmarks. Importing it keeps LSL on loopback, in child processes too."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RECORDINGS = Path(os.environ.get("WAKELINE_RECORDINGS", ROOT.parent / "shared" / "data"))


def _lsl_config():
    """Tests that run side by side get an LSL session each, or one would hear another's markers."""
    loopback = ROOT / "tests" / "lsl_api.cfg"
    text = loopback.read_text()  # if it is absent, liblsl would fall back to broadcasting
    if not (worker := os.environ.get("PYTEST_XDIST_WORKER")):
        return loopback
    path = ROOT / ".pytest_cache" / f"lsl-{worker}.cfg"
    text = text.replace("[lab]\n", f"[lab]\nSessionID = {worker}\n")
    if not path.is_file() or path.read_text() != text:
        path.parent.mkdir(exist_ok=True)
        (draft := path.with_suffix(f".{os.getpid()}")).write_text(text)
        draft.replace(path)
    return path


os.environ["LSLAPICFG"] = str(_lsl_config())
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
