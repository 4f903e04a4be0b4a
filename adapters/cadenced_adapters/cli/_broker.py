"""For the commands that talk to a daemon: finding its broker, logging in, and waiting for it."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import ValidationError

from cadenced.domain import InputError, faults_in
from cadenced.service import Receipt
from cadenced_adapters.address import Address
from cadenced_adapters.cli._options import DEFAULT_CONFIG, state_dir_of
from cadenced_adapters.cli._output import remark
from cadenced_adapters.config import Config, MqttSettings, load_config
from cadenced_adapters.console import Outgoing

if TYPE_CHECKING:
    from cadenced_adapters.mqtt import Client

QUIET_S = 3.0
"""After waiting this long, a command tells the user what it is waiting for."""


def _option(name: str, meaning: str, metavar: str) -> Any:
    return typer.Option(
        envvar=f"CADENCED_{name}", help=meaning, metavar=metavar, rich_help_panel="Broker"
    )


Broker = Annotated[
    str | None, _option("BROKER", "By default, the one that the daemon uses.", "mqtt://HOST:PORT")
]
Prefix = Annotated[str | None, _option("PREFIX", "The queue's topic prefix.", "TEXT")]
Username = Annotated[str | None, _option("USERNAME", "Log in as this account.", "NAME")]
PasswordFile = Annotated[
    Path | None, _option("PASSWORD_FILE", "A file with that account's password.", "FILE")
]
CaFile = Annotated[
    Path | None, _option("CA_FILE", "The authority's certificate, for mqtts://.", "FILE")
]


def config_if_any(path: Path, broker: str | None, state_dir: Path | None) -> Config | None:
    """The configuration, or None if there is no file and the options say where the daemon is."""
    if path == DEFAULT_CONFIG and not path.exists() and (broker or state_dir):
        return None
    return load_config(path)


def client_for(
    config: Config | None,
    broker: str | None,
    state_dir: Path | None,
    *,
    plan: bool = False,
    **overrides: str | Path | None,
) -> "Client":
    """`overrides` are keys of `[mqtt]`. One that is None keeps the configured value."""
    from cadenced_adapters.mqtt import Client, read_broker_file

    settings = _overridden(config.mqtt if config else MqttSettings(), overrides)
    if url := broker or settings.broker:
        return Client(Address.parse(url), settings, plan=plan)
    folder = state_dir_of(config, state_dir) if config else state_dir
    if address := folder and read_broker_file(folder):
        return Client(address, settings, plan=plan)
    raise InputError(
        f"{folder}: no daemon is running on this state, and no broker is named; "
        "start `cadenced run`, or give --broker or --state-dir."
    )


def _overridden(settings: MqttSettings, overrides: dict[str, str | Path | None]) -> MqttSettings:
    fields = dict(settings)
    if overrides.get("username") not in (None, settings.username):
        # Another account must never be given the daemon's secrets.
        fields |= dict.fromkeys(("password_file", "cert_file", "key_file"))
    try:
        return MqttSettings(**fields | {key: value for key, value in overrides.items() if value})
    except ValidationError as error:
        raise InputError(*(f"{sentence}." for _, sentence in faults_in(error))) from None


def receipt_for(client: "Client", event: Outgoing, timeout_s: float) -> Receipt | None:
    """Send the event until it has a receipt, and say each new reason for the wait."""
    deadline, said = time.monotonic() + timeout_s, None
    while (left_s := deadline - time.monotonic()) > 0:
        if receipt := client.send(event.kind, event.fields, min(left_s, QUIET_S)):
            return receipt
        client.check_login()
        if (why := _why_no_receipt(client)) != said:
            remark(f"Waiting: {(said := why)}.")
    return None


def _why_no_receipt(client: "Client") -> str:
    if client.status and (full := client.status.problems.get("store")):
        return f"the daemon cannot write its store: {full}"
    if client.status and (obstacle := client.status.problems.get("messages")):
        return f"the daemon reports that {obstacle}"
    if client.status and client.status.state == "offline":
        return f"{client.silence}, or the broker's ACL no longer lets it publish"
    return client.silence or (
        "the daemon has not answered; the broker's ACL may bar this account from writing, "
        "or the daemon's from reading"
    )
