"""Which of a source's signals are EEG, and what to call them. The same for files and streams."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wakeline.eeg import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Channel
from wakeline.errors import InputError
from wakeline.sources import names
from wakeline.sources.devices import find_device, recognise
from wakeline.sources.electrodes import read_electrodes
from wakeline.sources.options import InputOptions
from wakeline.sources.positions import standard_position
from wakeline.sources.units import Scale, is_counts, may_be_voltage, parse_unit

_EEG_TYPES = {"eeg", "ieeg", "ecog", "seeg"}
_VAGUE_TYPES = {"", "exg", "data", "signal", "unknown", "n/a"}
_BANK_LABEL = re.compile(r"(?:\d-)?([A-Z])(\d{1,2})")
_LEFT_OUT = {"-", ""}
_HINT = "; --channels takes it"


@dataclass(frozen=True)
class Signal:
    """One signal, as its header describes it."""

    label: str
    rate_hz: float
    unit: str = ""
    type: str = ""
    defect: str | None = None
    """Why it cannot be read at all."""


@dataclass(frozen=True)
class Selection:
    """The signals to use."""

    indices: list[int]
    channels: tuple[Channel, ...]
    rate_hz: float
    ignored: dict[str, str]
    warnings: list[str]
    units: list[str | None]
    unit_by_user: bool
    gain: float | None
    """From a device preset: multiply the values by it, and they are in `units`."""

    def new_scale(self) -> Scale:
        return Scale(self.units, self.unit_by_user)


def select(
    signals: Sequence[Signal],
    options: InputOptions,
    source: str,
    stream_type: str = "",
    all_eeg: bool = False,
) -> Selection:
    """Choose and name the EEG among `signals`. `source` names the input in messages.

    `all_eeg` is for what Wakeline itself sends or exports: the choice has been made before.
    """
    device = find_device(options.device) if options.device else None
    signals = [replace(signal, label=names.clean(signal.label)) for signal in signals]
    original = [signal.label or f"Ch{i + 1}" for i, signal in enumerate(signals)]
    labels = options.labels or (device.labels if device else ())
    warnings: list[str] = []
    reasons: dict[int, str] = {}
    if labels:
        signals, reasons = _relabel(signals, labels, options.channels, source)
    elif not any(signal.label for signal in signals):
        reasons = _unnamed(len(signals), stream_type, warnings)
    called = _names([signal.label for signal in signals], warnings)

    if options.channels:
        chosen = _chosen(options.channels, called, original, source)
        for index in chosen:
            if problem := _unreadable(signals[index]):
                raise InputError(f"{source}: channel {original[index]} cannot be used: {problem}")
        if len({signals[index].rate_hz for index in chosen}) > 1:
            raise InputError(f"{source}: the chosen channels differ in rate; choose those of one")
        reasons = {i: "not among --channels" for i in range(len(signals)) if i not in chosen}
    else:
        if not all_eeg or any(map(_unreadable, signals)):
            reasons = _not_eeg(signals, called, reasons)
        chosen = [index for index in range(len(signals)) if index not in reasons]
    keys = _numbered(original)
    ignored = {keys[index]: reasons[index] for index in sorted(reasons)}
    _check_count(len(chosen), ignored, source)

    gain = device.microvolts_per_count if device else None
    unit = "uV" if gain else options.unit or (device.unit if device else None)
    if unit is None and any(is_counts(signals[index].unit) for index in chosen):
        raise InputError(
            f"{source} gives converter counts and no scale: set microvolts_per_count in a "
            "--device file, or --unit if one count is one unit"
        )
    channels = _channels(
        [called[i] for i in chosen], [signals[i].label or original[i] for i in chosen]
    )
    if options.electrodes:
        channels = _placed(channels, options, warnings)
    elif not any(channel.position for channel in channels):
        warnings.append(
            "no channel has a standard name, so where the electrodes lie is unknown: "
            "give --labels, --device or --electrodes"
        )
    return Selection(
        indices=chosen,
        channels=channels,
        rate_hz=signals[chosen[0]].rate_hz,
        ignored=ignored,
        warnings=warnings,
        units=[unit or parse_unit(signals[index].unit) for index in chosen],
        unit_by_user=bool(options.unit or gain),
        gain=gain,
    )


def _relabel(
    signals: list[Signal], labels: Sequence[str], wanted: Sequence[str], source: str
) -> tuple[list[Signal], dict[int, str]]:
    """The labels name all signals; or the chosen ones; or the EEG ones; or the first ones."""
    count = len(signals)
    targets = list(range(count))
    if len(labels) < count:
        called = _names([signal.label for signal in signals], [])
        own = [signal.label for signal in signals]
        others = _not_eeg(signals, called, {})
        if len(wanted) == len(labels) and all(_find(w, called, own) is not None for w in wanted):
            targets = _chosen(wanted, called, own, source)
        elif count - len(others) == len(labels):
            targets = [index for index in targets if index not in others]
        elif not any(standard_position(name) for name in called):
            targets = targets[: len(labels)]
    if len(targets) != len(labels):
        raise InputError(
            f"{len(labels)} labels were given for the {count} channels of {source}: "
            "give --labels one for each, with - for a channel to leave out"
        )
    given = {i: names.clean(label) for i, label in zip(targets, labels, strict=True)}
    given = {index: label for index, label in given.items() if label not in _LEFT_OUT}
    renamed = [
        replace(signal, label=given[index], type="eeg") if index in given else signal
        for index, signal in enumerate(signals)
    ]
    return renamed, {i: "not named by the labels given" for i in range(count) if i not in given}


def _unnamed(count: int, stream_type: str, warnings: list[str]) -> dict[int, str]:
    recognised = recognise(stream_type, count)
    if recognised is None:
        return {}
    name, device = recognised
    eeg = len(device.labels)
    warnings.append(
        f"this looks like a {device.title}, whose first {eeg} channels are EEG: "
        f"--device {name} names them"
    )
    return dict.fromkeys(range(eeg, count), f"not EEG on a {device.title}")


def _names(labels: list[str], warnings: list[str]) -> list[str]:
    """A name for each label; not yet unique."""
    called = [
        names.standard_name(label) or names.plain_name(label) or f"Ch{index + 1}"
        for index, label in enumerate(labels)
    ]
    # BioSemi numbers its pins in banks, A1 to H32. Its C3 and F4 are not those of the 10-20 system.
    pins = [_BANK_LABEL.fullmatch(names.plain_name(label)) for label in labels]
    if {"A3", "A4"} <= {pin[1] + pin[2] for pin in pins if pin}:
        clashing = {
            pin[1] for pin in pins if pin and pin[1] != "A" and standard_position(pin[1] + pin[2])
        }
        for index, pin in enumerate(pins):
            if pin:
                called[index] = pin[1] + pin[2].zfill(2 if pin[1] in clashing else 1)
        if clashing:
            bank = min(clashing)
            warnings.append(
                f"the labels number pins, not 10-20 sites: {bank}1 is called {bank}01, and so on"
            )
    return called


def _unreadable(signal: Signal) -> str | None:
    if signal.defect:
        return signal.defect
    if not MIN_RATE_HZ <= signal.rate_hz <= MAX_RATE_HZ:
        limits = f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"
        return f"its rate of {signal.rate_hz:g} Hz is outside the limits of {limits}"
    return None


def _not_eeg(signals: list[Signal], called: list[str], known: dict[int, str]) -> dict[int, str]:
    """The reason for each signal that is to be left out."""
    reasons = dict(known)

    def remaining() -> list[int]:
        return [index for index in range(len(signals)) if index not in reasons]

    def leave_out(indices: list[int], reason: str) -> None:
        if len(indices) < len(remaining()):
            reasons.update(dict.fromkeys(indices, reason))

    for index in remaining():
        signal = signals[index]
        if not standard_position(called[index]) and (kind := names.other_kind(signal.label)):
            reasons[index] = f"{kind} channel, not EEG"
        elif signal.type.lower() not in _EEG_TYPES | _VAGUE_TYPES:
            reasons[index] = f"its type is {signal.type}, not EEG"
        elif not may_be_voltage(signal.unit):
            reasons[index] = f"its unit, {signal.unit}, is not a voltage"
        elif problem := _unreadable(signal):
            reasons[index] = problem

    numbered = "A3" in called
    if not numbered:
        ears = [i for i in remaining() if called[i] in names.EAR_ELECTRODES]
        leave_out(ears, "an ear or mastoid reference" + _HINT)
    unsure = [
        index
        for index in remaining()
        if not standard_position(called[index])
        and not names.says_eeg(signals[index].label)
        and signals[index].type.lower() not in _EEG_TYPES
    ]
    # A numbered series (E1 to E128) that outnumbers the named channels is the cap itself.
    series = [index for index in unsure if re.fullmatch(r"[A-Za-z]+[ _]?\d+", called[index])]
    if numbered or len(series) > max(len(remaining()) - len(unsure), 3):
        unsure = [index for index in unsure if index not in series]
    leave_out(unsure, "not a known EEG label" + _HINT)

    rates = Counter(signals[index].rate_hz for index in remaining())
    rate = max(rates, key=lambda rate: (rates[rate], rate), default=0.0)
    for index in remaining():
        if signals[index].rate_hz != rate:
            reasons[index] = f"its rate is {signals[index].rate_hz:g} Hz, the EEG's {rate:g} Hz"
    return reasons


def _find(wanted: str, called: list[str], labels: list[str]) -> int | None:
    searches = [
        (wanted, _numbered(labels)),
        (wanted, _numbered(called)),
        (names.standard_name(wanted) or wanted, called),
        (wanted, [str(number + 1) for number in range(len(called))]),
    ]
    for text, candidates in searches:
        folded = [candidate.casefold() for candidate in candidates]
        if text.casefold() in folded:
            return folded.index(text.casefold())
    return None


def _chosen(wanted: Sequence[str], called: list[str], labels: list[str], source: str) -> list[int]:
    chosen = []
    for name in wanted:
        index = _find(name, called, labels)
        if index is None:
            raise InputError(f"{source} has no channel {name!r}; it has {_some(called)}")
        chosen.append(index)
    return list(dict.fromkeys(chosen))


def _check_count(count: int, ignored: dict[str, str], source: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"{source} has {count} EEG channels, over the limit of {MAX_CHANNELS}: "
            "choose some with --channels"
        )
    if count == 0 and not ignored:
        raise InputError(f"{source} holds no EEG: it has no signals, or only annotations")
    if count == 0:
        reasons = _some([f"{label} ({reason})" for label, reason in ignored.items()], 4)
        raise InputError(
            f"{source} holds no EEG, only {reasons}. If one of them is EEG, give --channels"
        )


def _channels(called: list[str], labels: list[str]) -> tuple[Channel, ...]:
    """Make the names unique: C3 beside C3-M2 keeps its reference, a true double gets a number."""
    counts = Counter(called)
    called = [
        (counts[name] > 1 and names.standard_name(label, keep_reference=True)) or name
        for name, label in zip(called, labels, strict=True)
    ]
    pins = "A3" in called
    return tuple(
        Channel(name, label, None if pins and name in ("A1", "A2") else _site(name))
        for name, label in zip(_numbered(called), labels, strict=True)
    )


def _site(name: str) -> tuple[float, float, float] | None:
    return standard_position(names.standard_name(name) or "")


def _placed(
    channels: tuple[Channel, ...], options: InputOptions, warnings: list[str]
) -> tuple[Channel, ...]:
    assert options.electrodes is not None
    written = read_electrodes(options.electrodes)
    table = {(names.standard_name(name) or name).casefold(): at for name, at in written.items()}
    table |= {name.casefold(): at for name, at in written.items()}
    placed = tuple(
        replace(c, position=table.get(c.label.casefold()) or table.get(c.name.casefold()))
        for c in channels
    )
    missing = [channel.name for channel in placed if channel.position is None]
    if len(missing) == len(placed):
        raise InputError(
            f"{options.electrodes} names {_some(list(written))}, but the channels are "
            f"{_some(missing)}: rename them there, or with --labels"
        )
    if missing:
        warnings.append(f"{options.electrodes.name} has no position for {_some(missing)}")
    return placed


def _numbered(texts: list[str]) -> list[str]:
    """The texts, with `#2`, `#3` and so on after those that came before."""
    result: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for text in texts:
        unique = text
        while unique in result:
            seen[text] += 1
            unique = f"{text}#{seen[text] + 1}"
        result[unique] = None
    return list(result)


def _some(texts: list[str], most: int = 24) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
