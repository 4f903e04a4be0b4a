"""A user's side of the broker: sends events until they have a receipt, and follows documents."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import MQTTMessage

from cadenced.domain import InputError
from cadenced.service import (
    Kind,
    Message,
    PlanDocument,
    Receipt,
    ScriptDocument,
    StatusDocument,
    receipt_id,
)
from cadenced_adapters.address import Address
from cadenced_adapters.config import MqttSettings
from cadenced_adapters.mqtt._paho import Connector, connect_failure, stop

_RESEND_S = 2.0
_BAD_LOGIN = ("Bad user name or password", "Not authorized")


class Client:
    """Holds the latest `script` and `status`, and the `plan` if asked to."""

    def __init__(self, address: Address, settings: MqttSettings, *, plan: bool = False) -> None:
        self.script: ScriptDocument | None = None
        self.status: StatusDocument | None = None
        self.plan: PlanDocument | None = None
        self.trouble: str | None = f"{address} has not answered"
        """Why there is no working connection to the broker. It is None while there is one."""
        self.refused = False
        """The broker turned the login down, which trying again will not cure."""
        self._address, self._prefix = address, settings.prefix
        self._topics = ["receipt", "script", "status", *(["plan"] if plan else [])]
        self._receipts: dict[tuple[str | None, str | None], Receipt | None] = {}
        """The receipts that we wait for, by the event's id and an observation's status."""
        self._changed = threading.Condition()
        client = self._client = Connector(address, settings).client()
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_subscribe = lambda *_: self._report(None)
        client.on_connect_fail = lambda *_: self._report(f"{address}: {connect_failure()}")
        client.on_disconnect = lambda *_: self._report(self.trouble or f"lost {address}")

    def __enter__(self) -> "Client":
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        stop(self._client)

    @property
    def silence(self) -> str | None:
        """Why the daemon cannot be heard, as far as we can tell."""
        if self.trouble or self.status is None:
            return self.trouble or (
                f'no daemon has used the prefix "{self._prefix}" on this broker, '
                "or the broker's ACL does not cover that prefix"
            )
        return "the daemon is offline" if self.status.state == "offline" else None

    def send(self, kind: Kind, event: dict[str, Any], timeout_s: float) -> Receipt | None:
        """Publish again and again until the daemon answers; None if it has not in time."""
        message = Message(kind, json.dumps(event, ensure_ascii=False).encode())
        key = receipt_id(message), event.get("status") if kind == "observation" else None
        deadline = time.monotonic() + timeout_s
        with self._changed:
            self._receipts[key] = None
        while self._receipts[key] is None and (left_s := deadline - time.monotonic()) > 0:
            if self.wait_for(lambda: self.trouble is None, min(left_s, _RESEND_S)):
                self._client.publish(f"{self._prefix}/in/{kind}", message.payload, qos=1)
                self.wait_for(lambda: self._receipts[key] is not None, min(left_s, _RESEND_S))
        with self._changed:
            return self._receipts.pop(key)

    def wait_for(self, condition: Callable[[], bool], timeout_s: float) -> bool:
        """Wait until something that was heard makes the condition true."""
        with self._changed:
            return self._changed.wait_for(condition, timeout_s)

    def check_login(self) -> None:
        """Raise `InputError` if the broker has refused it, since no retry would mend that."""
        if self.refused:
            raise InputError(f"{self.trouble}; check --username and --password-file.")

    def _report(self, trouble: str | None) -> None:
        with self._changed:
            self.trouble = trouble
            if trouble:
                self.status = None  # A broker that comes back may know nothing of the daemon.
            self._changed.notify_all()

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        self.refused = str(reason) in _BAD_LOGIN
        if reason.is_failure:
            self._report(f"{self._address} refused us: {reason}")
        else:
            self._client.subscribe([(f"{self._prefix}/out/{topic}", 1) for topic in self._topics])

    def _on_message(self, _client: Any, _data: Any, message: MQTTMessage) -> None:
        with self._changed, suppress(ValueError):
            match topic := message.topic.removeprefix(f"{self._prefix}/out/"):
                case "script" | "status" | "plan" if not message.payload:
                    setattr(self, topic, None)  # The topic was cleared, so what we hold is stale.
                case "script":
                    self.script = ScriptDocument.model_validate_json(message.payload)
                case "status":
                    self.status = StatusDocument.model_validate_json(message.payload)
                case "plan":
                    self.plan = PlanDocument.model_validate_json(message.payload)
                case "receipt":
                    self._keep_receipt(Receipt.model_validate_json(message.payload))
            self._changed.notify_all()

    def _keep_receipt(self, receipt: Receipt) -> None:
        for (event_id, status), held in self._receipts.items():
            if held is None and receipt.id == event_id and receipt.of in (None, status):
                self._receipts[event_id, status] = receipt
