"""A case in other programs' formats. Each export is a stream of bytes, made in constant memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from wakeline.cases.case import Case
from wakeline.cases.exports.bdf import bdf_chunks
from wakeline.cases.exports.bids import bids_files
from wakeline.cases.exports.fhir import fhir_chunks
from wakeline.cases.exports.files import Files, zip_chunks
from wakeline.cases.exports.labels import labelled_files
from wakeline.cases.exports.tables import csv_chunks, message_chunks

FormatName = Literal["bdf", "csv", "jsonl", "fhir", "bids", "labels"]


@dataclass(frozen=True)
class FileFormat:
    """An export that is one file."""

    suffix: str
    media_type: str
    chunks: Callable[[Case], Iterator[bytes]]


FOLDER_FORMATS: dict[FormatName, Callable[[Case], Files]] = {
    "bids": bids_files,
    "labels": labelled_files,
}
FILE_FORMATS: dict[FormatName, FileFormat] = {
    "bdf": FileFormat(".bdf", "application/octet-stream", bdf_chunks),
    "csv": FileFormat(".csv", "text/csv; charset=utf-8", csv_chunks),
    "jsonl": FileFormat(".jsonl", "application/x-ndjson", message_chunks),
    "fhir": FileFormat(".fhir.json", "application/fhir+json", fhir_chunks),
}


def as_one_file(name: FormatName) -> FileFormat:
    """A format for downloading, in which a folder is a zip archive."""
    if name in FILE_FORMATS:
        return FILE_FORMATS[name]
    files = FOLDER_FORMATS[name]
    return FileFormat(f"-{name}.zip", "application/zip", lambda case: zip_chunks(files(case)))
