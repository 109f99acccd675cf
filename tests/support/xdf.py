"""Stream headers and XDF files, laid out as LabRecorder writes them."""

import struct
from xml.sax.saxutils import escape

import numpy as np

FORMATS = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}


def _tags(fields):
    return "".join(f"<{key}>{escape(str(value))}</{key}>" for key, value in fields.items())


def header_xml(count, rate=250, channels=(), **fields):
    """`channels` is a list of dicts, such as {"label": "Fp1", "unit": "microvolts"}."""
    defaults = {"name": "Amp", "type": "EEG", "channel_format": "float32", "hostname": "lab"}
    fields = defaults | {"channel_count": count, "nominal_srate": rate} | fields
    described = "".join(f"<channel>{_tags(channel)}</channel>" for channel in channels)
    description = f"<desc><channels>{described}</channels></desc>"
    return f'<?xml version="1.0"?><info>{_tags(fields)}{description}</info>'


def _chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _sample(values):
    if isinstance(values, np.ndarray):
        return values.tobytes()
    return b"".join(struct.pack("<BI", 4, len(v.encode())) + v.encode() for v in values)


def xdf_bytes(streams):
    """Each stream is (header, samples, stamps, clock offset); samples are rows or lists of str."""
    parts = [b"XDF:", _chunk(1, b'<?xml version="1.0"?><info><version>1.0</version></info>')]
    keys = [struct.pack("<I", number + 1) for number in range(len(streams))]
    parts += [_chunk(2, key + s[0].encode()) for key, s in zip(keys, streams, strict=True)]
    for key, (_, samples, stamps, offset) in zip(keys, streams, strict=True):
        for start in range(0, len(stamps), 125):
            rows = list(zip(stamps[start : start + 125], samples[start : start + 125], strict=True))
            body = b"".join(struct.pack("<Bd", 8, t) + _sample(values) for t, values in rows)
            parts.append(_chunk(3, key + struct.pack("<BI", 4, len(rows)) + body))
        for second in range(0, 60, 5) if len(stamps) else ():
            parts.append(_chunk(4, key + struct.pack("<dd", stamps[0] + second, offset)))
        footer = f"<info>{_tags({'sample_count': len(stamps)})}</info>"
        parts.append(_chunk(6, key + footer.encode()))
    return b"".join(parts)
