"""Noticing that a user's data have changed."""

import pickle
import zlib

from partial_id.common.types import Data


def checksum(data: Data) -> int | None:
    """It changes when the data do. Arrays are read in place, and nothing is ever unpickled."""
    buffers: list[pickle.PickleBuffer] = []
    try:
        crc = zlib.crc32(pickle.dumps(data, protocol=5, buffer_callback=buffers.append))
    except Exception:  # each kind of object refuses in its own way
        return None
    for buffer in buffers:
        crc = zlib.crc32(buffer.raw(), crc)
    return crc
