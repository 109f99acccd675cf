"""The Lempel-Ziv (1976) phrase count of a string of bits, in linear time.

A phrase is the longest stretch that also starts somewhere earlier, and one bit more. Two exact
methods count them. The first looks only at the places where the bit changes, which in EEG is one
in ten, and is much the quicker. It has a budget of work in proportion to the length. A string that
exhausts the budget goes to a suffix automaton, which is linear for any input.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import Mask

Indices = NDArray[np.int32]
Words = NDArray[np.uint64]

_WORK_PER_BIT = 256
"""Comparisons, which are vectorised: about the time that the automaton takes for a bit."""
_WORK_PER_WORD = 16
_NO_MATCH = np.uint64(2**64 - 1)


def phrase_count(bits: Mask) -> int:
    """The number of phrases. `0·001·10·100·1000·101`, the paper's example, has 6."""
    if len(bits) < 2:
        return len(bits)
    count = count_by_runs(bits, _WORK_PER_BIT * len(bits))
    return count if count >= 0 else count_by_automaton(bits.view(np.uint8))


def count_by_runs(bits: Mask, budget: int) -> int:
    """The number of phrases, or -1 if that takes more than `budget` comparisons."""
    packed = np.zeros(8 * (len(bits) // 64 + 3), np.uint8)
    packed[: (len(bits) + 7) // 8] = np.packbits(bits)
    changes = np.ones(len(bits) + 1, np.bool_)
    np.not_equal(bits[1:], bits[:-1], out=changes[1:-1])
    starts = np.flatnonzero(changes).astype(np.int32)
    depth = min(max(len(bits).bit_length() - 3, 1), 20)
    return _parse(
        packed.view(">u8").astype(np.uint64),
        starts,
        depth,
        budget,
        np.zeros(2**depth + 1, np.int32),
        np.zeros(2**depth, np.int32),
        np.zeros(2 ** (depth + 1), np.int32),
        np.empty(len(starts), np.uint64),
        np.empty((2, len(starts)), np.int32),
    )


@kernel
def _read(words: Words, position: int) -> np.uint64:
    """The 64 bits from `position` on."""
    index, shift = position >> 6, np.uint64(position & 63)
    return (words[index] << shift) | (words[index + 1] >> np.uint64(1) >> (np.uint64(63) - shift))


@kernel
def _parse(
    words: Words,
    starts: Indices,
    depth: int,
    budget: int,
    first: Indices,
    filled: Indices,
    longest: Indices,
    tails: Words,
    entries: Indices,
) -> int:
    """Parse, given where each run of equal bits starts (and, last, where the string ends).

    A phrase opens with the `rest` of a run. A longer match must have a run of at least that length
    before a change of its own, so only changes are indexed, in buckets by their next `depth` bits.
    `longest` is a binary tree over the buckets: the longest run before any change under a node.
    """
    size, runs = int(starts[-1]), len(starts) - 1
    drop = np.uint64(64 - depth)
    places, before = entries[0], entries[1]
    for run in range(1, runs):
        first[int(_read(words, int(starts[run])) >> drop) + 1] += 1
    for bucket in range(len(filled)):
        first[bucket + 1] += first[bucket]

    count = position = run = 0
    while position < size:
        while starts[run + 1] <= position:
            run += 1
            change, length = int(starts[run]), starts[run] - starts[run - 1]
            bucket = int(_read(words, change) >> drop)
            slot = first[bucket] + filled[bucket]
            filled[bucket] += 1
            tails[slot], places[slot], before[slot] = _read(words, change + depth), change, length
            node = bucket + len(filled)
            while node > 1 and longest[node] < length:
                longest[node] = length
                node >>= 1

        count += 1
        change = int(starts[run + 1])
        rest = change - position
        earlier_run = longest[3 - int(_read(words, position) >> np.uint64(63))]
        if change == size or earlier_run < rest:
            position += (rest if position > starts[run] else earlier_run) + 1
            continue

        bucket = int(_read(words, change) >> drop)
        node, match = bucket + len(filled), depth
        while longest[node] < rest:
            node >>= 1
            match -= 1
        if match == depth:
            span = slice(first[bucket], first[bucket] + filled[bucket])
            tail = _read(words, change + depth)
            nearest = _nearest(tails[span], before[span], tail, rest)
            budget -= filled[bucket]
            if nearest:
                match += int(leading_zeros(nearest))
            else:
                for slot in range(span.start, span.stop):
                    if tails[slot] == tail and before[slot] >= rest and budget >= 0:
                        common = _common(words, int(places[slot]), change, size)
                        match = max(match, common)
                        budget -= _WORK_PER_WORD * (common >> 6)
                budget -= _WORK_PER_WORD * filled[bucket] // 4
            if budget < 0:
                return -1
        position = change + match + 1
    return count


@kernel
def _nearest(tails: Words, before: Indices, tail: np.uint64, rest: int) -> np.uint64:
    """The least difference from `tail` among the changes that follow a long enough run."""
    nearest = _NO_MATCH
    for slot in range(len(tails)):
        difference = tails[slot] ^ tail
        nearest = min(nearest, difference if before[slot] >= rest else _NO_MATCH)
    return nearest


@kernel
def _common(words: Words, earlier: int, later: int, size: int) -> int:
    """For how many bits two places agree. What lies past the end does not matter."""
    length = 0
    while later + length < size:
        difference = _read(words, earlier + length) ^ _read(words, later + length)
        if difference:
            return length + int(leading_zeros(difference))
        length += 64
    return length


def count_by_automaton(bits: NDArray[np.uint8]) -> int:
    """The number of phrases, by a suffix automaton that grows as the string is read."""
    return _automaton(bits, np.full((2 * len(bits) + 1, 4), -1, np.int32))


@kernel
def _automaton(bits: NDArray[np.uint8], states: Indices) -> int:
    """A state's row holds its two transitions, its suffix link and its greatest length."""
    link, length = 2, 3
    states[0, length] = 0
    used, last, count, phrase_start = 1, 0, 0, 0
    for position in range(len(bits)):
        bit, state, last = bits[position], last, used
        used += 1
        states[last, length], states[last, link] = position + 1, 0
        while state >= 0 and states[state, bit] < 0:
            states[state, bit] = last
            state = states[state, link]
        repeated = 0  # the length of the longest suffix that also ends earlier
        if state >= 0:
            repeated, target = states[state, length] + 1, states[state, bit]
            states[last, link] = target
            if states[target, length] != repeated:
                for column in range(3):
                    states[used, column] = states[target, column]
                states[used, length] = repeated
                states[target, link] = states[last, link] = used
                while state >= 0 and states[state, bit] == target:
                    states[state, bit] = used
                    state = states[state, link]
                used += 1
        if position - phrase_start >= repeated:
            count += 1
            phrase_start = position + 1
    return count + (phrase_start < len(bits))
