"""The way in: validate, commit, acknowledge, and only then apply."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from cadenced.domain import InputError, iso, unix
from cadenced.service._ports import Entry, JournalError, Ports
from cadenced.service._state import State
from cadenced.service.intake.closing import closing_part
from cadenced.service.intake.review import Review
from cadenced.service.messages.documents import Receipt, Verdict
from cadenced.service.messages.events import Event, Kind, ObservationEvent, WeatherEvent
from cadenced.service.messages.parsing import Message, identity, parse, receipt_id, receipt_of

_EFFECTS_KEPT = 100


class _Ruling(NamedTuple):
    message: Message
    verdict: Verdict
    reason: str = ""
    event: Event | None = None


class Intake:
    """Turns messages into journal entries and receipts."""

    def __init__(
        self,
        ports: Ports,
        state: State,
        scripted_deg: Callable[[ObservationEvent], float | None],
        apply: Callable[[Sequence[Entry]], None],
    ) -> None:
        """`scripted_deg` gives the azimuth that the script has for a report's star.

        `apply` hears the committed entries in order. Reports that came together, it hears together.
        """
        self._ports, self._state = ports, state
        self._scripted_deg, self._apply = scripted_deg, apply
        self._effects: dict[str, str] = {}
        """What the receipts of recent commands said, for a sender that missed the first one."""
        self.trouble: str | None = None
        """Why the last commit failed, if it did."""

    def take(self, messages: Sequence[Message]) -> list[Message]:
        """Commit the messages. Return those that could not be, which have had no receipt."""
        return [message for batch in _batches(messages) for message in self._commit(batch)]

    def answer(self, kind: Kind, receipt: Receipt) -> None:
        self._ports.publisher.publish("receipt", receipt)
        self._ports.monitor.heard(kind, receipt.status, receipt.id, receipt.reason)

    def _commit(self, batch: Sequence[Message]) -> list[Message]:
        new: dict[tuple[Kind, str], Entry] = {}
        rulings: list[_Ruling] = []
        try:
            rulings += (self._rule(message, new) for message in batch)
            if new:
                self._ports.journal.append(list(new.values()))
                self.trouble = None
        except JournalError as error:
            self.trouble = str(error)
            unsaved = [entry.event for entry in new.values()]
            rulings = [ruling for ruling in rulings if ruling.event not in unsaved]
            # A closure must empty the script even so, and the next reading supersedes this one.
            new = {key: entry for key, entry in new.items() if entry.kind == "weather"}
        for message, verdict, reason, _ in rulings:
            key, of = receipt_id(message), receipt_of(message)
            self.answer(message.kind, Receipt(id=key, status=verdict, reason=reason, of=of))
        for kind, entries in groupby(new.values(), key=lambda entry: entry.kind):
            if kind == "observation":
                self._apply(list(entries))
            else:
                for entry in entries:
                    self._apply([entry])
        answered = {ruling.message for ruling in rulings}
        return [each for each in batch if each not in answered and each.kind != "weather"]

    def _rule(self, message: Message, new: dict[tuple[Kind, str], Entry]) -> _Ruling:
        try:
            event, ignored = parse(message)
            remarks = [f"ignored: {', '.join(ignored)}"[:200]] if ignored else []
            return self._admit(message, event, remarks, new)
        except InputError as error:
            faults, limits = "; ".join(error.problems), self._state.queue.weather
            now = self._ports.clock.now()
            if message.kind == "weather" and (closing := closing_part(message, limits, now)):
                return self._admit(
                    message, closing, [f"only what closes the dome was used: {faults}"], new
                )
            return _Ruling(message, "rejected", faults[:1000])

    def _admit(
        self, message: Message, event: Event, remarks: list[str], new: dict[tuple[Kind, str], Entry]
    ) -> _Ruling:
        """Add the event to `new`, unless it is known. Raise `InputError` to reject it."""

        def find(key: str) -> Event | None:
            entry = new.get((message.kind, key))
            return entry.event if entry else self._ports.journal.find(message.kind, key)

        known = find(key := identity(event))
        if _adds_to(known, event):
            known = find(key := identity(event, is_addition=True))
        if known == event or _is_a_copy(known, event):
            said = self._effects.get(key, "") if message.kind == "command" else ""
            return _Ruling(message, "duplicate", said, event)
        if known is not None:
            raise InputError("a different event already has this id; give each its own")
        self._check_time(event)
        state, now = self._state, self._ports.clock.now()
        state.weather.settle(now)
        azimuth_deg = self._scripted_deg(event) if isinstance(event, ObservationEvent) else None
        entry = Entry(message.kind, key, event, now, state.night_in_force(now), azimuth_deg)
        reason = "; ".join([*remarks, *Review(state, entry, new.values()).remarks()])[:1000]
        new[message.kind, key] = entry
        if message.kind == "command":
            self._effects = dict([*self._effects.items(), (key, reason)][-_EFFECTS_KEPT:])
        return _Ruling(message, "accepted", reason, event)

    def _check_time(self, event: Event) -> None:
        match event:
            case WeatherEvent():
                time = unix(event.time)
            case ObservationEvent():
                time = unix(event.stop if event.stop and event.status != "started" else event.start)
            case _:
                return
        if not self._ports.clock.admit(time):
            now = iso(self._ports.clock.now())
            raise InputError(f"{iso(time)} is in the future, as it is now {now}; check the clock")


def _is_a_copy(known: Event | None, event: Event) -> bool:
    """Whether they are the same report, but for its signal-to-noise and its comment.

    A frame's id follows from its start, so a reduced or compressed copy shares it.
    """
    if not (isinstance(known, ObservationEvent) and isinstance(event, ObservationEvent)):
        return False
    added = {"snr": known.snr, "comment": known.comment}
    return bool(known.from_frame and event.from_frame) or event.model_copy(update=added) == known


def _adds_to(known: Event | None, event: Event) -> bool:
    if not (isinstance(known, ObservationEvent) and isinstance(event, ObservationEvent)):
        return False
    is_news = event.snr not in (None, known.snr) or event.comment not in (None, known.comment)
    return is_news and _is_a_copy(known, event)


def _batches(messages: Sequence[Message]) -> Iterator[list[Message]]:
    """One commit serves many events, but a command is checked against all that came before it."""
    batch: list[Message] = []
    for message in messages:
        if batch and "command" in (message.kind, batch[-1].kind):
            yield batch
            batch = []
        batch.append(message)
    if batch:
        yield batch
