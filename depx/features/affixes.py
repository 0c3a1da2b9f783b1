"""Hashes of slices of many strings, such as `lower[-3:]`, without making the slices."""

import numpy as np

from depx.arrays import Ints, kernel

_FAR = 1 << 40


def _crc_table() -> Ints:
    table = np.arange(256, dtype=np.uint32)
    for _ in range(8):
        table = (table >> 1) ^ (np.uint32(0xEDB88320) * (table & 1))
    return table


_CRC = _crc_table()


def crcs_of_slices(joined: bytes, count: int, cut: slice) -> Ints:
    """`zlib.crc32(string[cut].encode())` for `count` strings in UTF-8, a line feed after each."""
    first, end = cut.start or 0, _FAR if cut.stop is None else cut.stop
    return _crcs(
        np.frombuffer(joined, np.uint8),
        count,
        max(min(first, _FAR), -_FAR),
        max(min(end, _FAR), -_FAR),
    )


@kernel
def _crcs(text: Ints, count: int, first: int, end: int) -> Ints:
    crcs, start = np.empty(count, np.uint32), 0
    for string in range(count):
        stop, length = start, 0
        while text[stop] != ord("\n"):
            length += text[stop] & 0xC0 != 0x80  # not a continuation byte
            stop += 1
        low, high = first + length * (first < 0), end + length * (end < 0)
        crc, character = 0xFFFFFFFF, -1
        for at in range(start, stop):
            character += text[at] & 0xC0 != 0x80
            if low <= character < high:
                crc = _CRC[(crc ^ text[at]) & 0xFF] ^ (crc >> 8)
        crcs[string], start = crc ^ 0xFFFFFFFF, stop + 1
    return crcs
