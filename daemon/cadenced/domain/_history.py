"""The visits that have been made. The semester paper calls them the matrix P."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from cadenced.domain._sending import packed, unpacked


class Observation(NamedTuple):
    """One visit."""

    request_id: str
    night: date
    start: float
    stop: float | None = None
    """None where it is unknown. The visit is then taken to have lasted as long as was requested."""


_ByRequest = Mapping[str, tuple[Observation, ...]]


@dataclass(frozen=True)
class History:
    """The visits that were made, by request and in time order. It may break every rule."""

    by_request: _ByRequest = field(default_factory=dict)
    """Those that count."""
    uncounted: _ByRequest = field(default_factory=dict)
    """Those that took time but do not count, such as failures."""
    _nights: dict[str, list[date]] = field(default_factory=dict, compare=False, repr=False)
    """A cache for `nights`, which each solve calls many times for every request."""

    def plus(
        self, counted: Iterable[Observation], uncounted: Iterable[Observation] = ()
    ) -> "History":
        return self._with(_added(self.by_request, counted), _added(self.uncounted, uncounted))

    def less(self, visits: Iterable[Observation]) -> "History":
        """The history without these visits, whether they counted or not."""
        gone = set(visits)
        return self._with(_removed(self.by_request, gone), _removed(self.uncounted, gone))

    def of(self, request_id: str) -> tuple[Observation, ...]:
        return self.by_request.get(request_id, ())

    def nights(self, request_id: str) -> list[date]:
        """The request's nights that have a visit that counts, in order."""
        if (row := self._nights.get(request_id)) is None:
            row = list(dict.fromkeys(observation.night for observation in self.of(request_id)))
            self._nights[request_id] = row
        return list(row)

    def _with(self, counted: _ByRequest, uncounted: _ByRequest) -> "History":
        """A copy in which the requests in these mappings have the visits given there."""
        nights = {key: row for key, row in self._nights.copy().items() if key not in counted}
        by_request = _updated(self.by_request, counted)
        return History(by_request, _updated(self.uncounted, uncounted), nights)

    def __reduce__(self) -> tuple[Callable[..., "History"], tuple[object, ...]]:
        counted = {key: packed(("visits", key), own) for key, own in self.by_request.items()}
        return _unpickled, (counted, self.uncounted)

    def __iter__(self) -> Iterator[Observation]:
        for observations in self.by_request.values():
            yield from observations

    def __len__(self) -> int:
        return sum(map(len, self.by_request.values()))


def _unpickled(counted: dict[str, bytes], uncounted: _ByRequest) -> History:
    by_request = {key: unpacked(("visits", key), data) for key, data in counted.items()}
    return History(by_request, uncounted)


def _added(held: _ByRequest, visits: Iterable[Observation]) -> _ByRequest:
    new: dict[str, list[Observation]] = defaultdict(list)
    for visit in visits:
        new[visit.request_id].append(visit)
    return {
        key: tuple(sorted((*held.get(key, ()), *own), key=lambda each: each.start))
        for key, own in new.items()
    }


def _removed(held: _ByRequest, gone: set[Observation]) -> _ByRequest:
    keys = {visit.request_id for visit in gone} & held.keys()
    return {key: tuple(each for each in held[key] if each not in gone) for key in keys}


def _updated(held: _ByRequest, changed: _ByRequest) -> _ByRequest:
    return {key: own for key, own in {**held, **changed}.items() if own} if changed else held
