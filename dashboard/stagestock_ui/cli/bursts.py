"""The messages of a quick run, sent to the browser together.

The browser renders the whole page again after each burst of messages, which takes about as long as a quick run. So
what a run draws is held back until it ends. A slow run is let through, to show its progress.
"""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from stagestock_ui.state.serving import ALL_ELSE_SENT

HOLD_SECONDS = 0.1
LONGEST_SIGNAL = 500
"""Bytes. Longer messages are not looked into."""


def in_bursts(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "websocket":
            await app(scope, receive, send)
            return
        outbox = Outbox(send)
        try:
            await app(scope, receive, outbox.send)
        finally:
            outbox.stop_waiting()

    return serve


class Outbox:
    def __init__(self, send: Send) -> None:
        self._send, self._sending = send, asyncio.Lock()
        self._held: list[Message] = []
        self._waiting: asyncio.Task[None] | None = None

    async def send(self, message: Message) -> None:
        content = message.get("bytes") or b""
        short = content if len(content) <= LONGEST_SIGNAL else b""
        signal = ForwardMsg.FromString(short)
        self._held.append(message)
        if not content or signal.HasField("session_status_changed") or ALL_ELSE_SENT.encode() in short:
            self.stop_waiting()
        if not self._waiting:
            await self._release()
        if signal.session_status_changed.script_is_running:
            self._waiting = asyncio.create_task(self._release_later())

    def stop_waiting(self) -> None:
        if self._waiting:
            self._waiting.cancel()
        self._waiting = None

    async def _release_later(self) -> None:
        await asyncio.sleep(HOLD_SECONDS)
        self._waiting = None
        with suppress(OSError, RuntimeError):  # The visitor has left, as Streamlit will find out for itself.
            await self._release()

    async def _release(self) -> None:
        async with self._sending:
            held, self._held = self._held, []
            for message in held:
                await self._send(message)
