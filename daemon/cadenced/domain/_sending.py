"""Makes it cheap to send the queue to a worker process with every job.

Most of the queue is the same from one job to the next, so each part is pickled, and unpickled,
only when it has changed. The worker then also finds its caches by identity, with no comparison.
"""

import pickle
from typing import Any

_last_sent: dict[object, tuple[object, bytes]] = {}
_last_received: dict[object, tuple[bytes, Any]] = {}


def packed(part: object, value: object) -> bytes:
    """`part` names the value's place in the queue. The value must be immutable."""
    if (held := _last_sent.get(part)) is None or held[0] is not value:
        held = _last_sent[part] = value, pickle.dumps(value)
    return held[1]


def unpacked(part: object, data: bytes) -> Any:
    if (held := _last_received.get(part)) is None or held[0] != data:
        held = _last_received[part] = data, pickle.loads(data)
    return held[1]
