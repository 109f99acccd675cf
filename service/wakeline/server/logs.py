"""The service's log, on standard error: one record a line, as text or as JSON."""

import json
import logging
from datetime import UTC, datetime
from typing import Literal

_FIELDS = ("bed", "case", "event", "code", "priority", "by")
"""What a record may carry in `extra`. Marks are free text about a patient, and are not logged."""


class _Formatter(logging.Formatter):
    def __init__(self, style: Literal["text", "json"]) -> None:
        super().__init__()
        self._as_json = style == "json"

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {name: value for name in _FIELDS if (value := getattr(record, name, None))}
        message = record.getMessage()
        error = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            head = {"time": time, "level": record.levelname.lower(), "message": message}
            return json.dumps(head | fields | ({"error": error} if error else {}))
        # A stream's name must not be able to forge a line or drive the terminal.
        line = " ".join([message, *(f"{name}={value}" for name, value in fields.items())])
        line = "".join(letter if letter.isprintable() else " " for letter in line)
        return f"{time} {record.levelname:<7} {line}" + (f"\n{error}" if error else "")


def configure_logging(style: Literal["text", "json"]) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(style))
    # Below WARNING uvicorn logs each address that is asked for, and one may hold a token.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("wakeline").setLevel(logging.INFO)
    logging.captureWarnings(True)
