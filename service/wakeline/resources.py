"""Where the dashboard and the presets are: inside the wheel, or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

CLIENT_DIR = _ROOT / "client" / "src"
CONFIGS_DIR = _ROOT / "configs"
