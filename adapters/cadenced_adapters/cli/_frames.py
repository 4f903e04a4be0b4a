"""The `frames` command, for an instrument whose data folder the daemon cannot read."""

import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import ValidationError

from cadenced.domain import DAY_S, InputError, faults_in, instant
from cadenced.service import ObservationEvent, Receipt
from cadenced_adapters.cli._broker import (
    QUIET_S,
    Broker,
    CaFile,
    PasswordFile,
    Prefix,
    Username,
    client_for,
    config_if_any,
    receipt_for,
)
from cadenced_adapters.cli._options import DEFAULT_CONFIG, ConfigPath, StateDir
from cadenced_adapters.cli._output import remark
from cadenced_adapters.console import Outgoing
from cadenced_adapters.frames import FramesSettings, Keywords, Relay
from cadenced_adapters.tables import printable

if TYPE_CHECKING:
    from cadenced_adapters.mqtt import Client

_REMINDER_S = 600.0


def frames(
    folder: Annotated[
        Path | None, typer.Argument(help="By default, the configured folder.")
    ] = None,
    config: ConfigPath = DEFAULT_CONFIG,
    instrument: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose keywords to read.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="ISO", help="Send frames from then on; else from a day before the first run."
        ),
    ] = None,
    record: Annotated[
        Path,
        typer.Option(metavar="FILE", help="Remembers what was sent, to catch up after a restart."),
    ] = Path("cadenced-frames.jsonl"),
    once: Annotated[
        bool, typer.Option("--once", help="Stop when all that is there is sent.")
    ] = False,
    state_dir: StateDir = None,
    broker: Broker = None,
    prefix: Prefix = None,
    username: Username = None,
    password_file: PasswordFile = None,
    ca_file: CaFile = None,
) -> None:
    """Watch a folder of FITS files, and send each science frame until it has a receipt."""
    configuration = config_if_any(config, broker, state_dir)
    settings = _for_instrument(
        configuration.frames if configuration else FramesSettings(), instrument
    )
    if not (folder := folder or settings.folder) or not folder.is_dir():
        raise InputError(
            f"{folder or 'FOLDER'}: no such folder; name the instrument's data folder."
        )
    first = None if since is None else instant("--since", since)
    if first is None and configuration and settings.since:
        first = configuration.telescope.noon(settings.since)
    sent = _SentFiles(record, first)
    login = {"username": username, "password_file": password_file, "ca_file": ca_file}
    with client_for(configuration, broker, state_dir, plan=False, prefix=prefix, **login) as client:
        relay = Relay(
            folder,
            settings,
            lambda events: _send(client, events, sent),
            since=sent.since,
            written_since=min(sent.since, time.time()) - DAY_S,
            known=sent.files,
            calibration=lambda: _calibration(client),
        )
        _follow(relay, once=once)


class _SentFiles:
    """The `--record` file: a line with the time from which frames count, then one per file sent."""

    def __init__(self, path: Path, since: float | None) -> None:
        self._path, self.files, first = path, set[tuple[str, float]](), None
        try:
            lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        except UnicodeDecodeError:
            raise InputError(f"{path}: not a record of frames; give --record a new file.") from None
        for line in lines:
            match _parsed(line):
                case [str(file), float(written)]:
                    self.files.add((file, written))
                case {"since": float(stated)}:
                    first = stated
        self.since = since or first or time.time() - DAY_S
        if self.since != first:
            self.add({"since": self.since})

    def add(self, entry: object) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"{json.dumps(entry)}\n")


def _parsed(line: str) -> object:
    """None for a line that a crash cut short. Its frame is then sent again, which is harmless."""
    try:
        return json.loads(line)
    except ValueError:
        return None


def _for_instrument(settings: FramesSettings, name: str | None) -> FramesSettings:
    try:
        keywords = Keywords.model_validate(name) if name else settings.instrument
    except ValidationError as error:
        raise InputError(*(f"--instrument: {each}." for _, each in faults_in(error))) from None
    return settings.model_copy(update={"instrument": keywords})


def _calibration(client: "Client") -> str | None:
    """The name of the recurring calibration, from the daemon's status.

    This waits for the status, because without the name a calibration's frame would be passed over.
    """
    while not client.wait_for(lambda: client.refused or not client.silence, QUIET_S):
        remark(f"Waiting: {client.silence}.")
        client.wait_for(lambda: client.refused or not client.silence, _REMINDER_S)
    client.check_login()
    return client.status.calibration if client.status else None


def _send(
    client: "Client", events: Sequence[ObservationEvent], sent: _SentFiles
) -> list[Receipt | None]:
    receipts = []
    for event in events:
        fields = event.model_dump(mode="json", exclude_none=True)
        receipts.append(
            receipt := receipt_for(client, Outgoing("observation", fields), float("inf"))
        )
        if receipt and receipt.status != "rejected" and (frame := event.from_frame):
            sent.add([frame.file, frame.written])
            reason = f" ({receipt.reason})" if receipt.reason else ""
            print(printable(f"{receipt.status}: {frame.file}{reason}"), flush=True)
    return receipts


def _follow(relay: Relay, *, once: bool) -> None:
    said: set[str] = set()
    while True:
        pause_s = relay.turn()
        is_over = once and relay.is_idle
        troubles = {
            *(relay.faults(0) if is_over else relay.faults()),
            relay.folder.trouble or "",
        } - {""}
        for trouble in sorted(troubles - said):
            remark(f"warning: {trouble}.")
        if is_over:
            raise typer.Exit(1 if troubles else 0)
        said = troubles
        time.sleep(pause_s)
