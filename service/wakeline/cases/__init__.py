"""The record of each case: storing it, reading it back, and exporting it."""

from wakeline.cases.case import Case
from wakeline.cases.recorder import Recorder
from wakeline.cases.records import CaseOpening, CaseSettings, CaseSummary, DiskStatus
from wakeline.cases.store import CaseInUseError, CaseStore, UnknownCaseError

__all__ = [
    "Case",
    "CaseInUseError",
    "CaseOpening",
    "CaseSettings",
    "CaseStore",
    "CaseSummary",
    "DiskStatus",
    "Recorder",
    "UnknownCaseError",
]
