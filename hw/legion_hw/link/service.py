"""How a design adds requests and replies of its own to the link."""

from __future__ import annotations

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .framing import CHECKED_TOKEN, TOKEN


def service_signature() -> wiring.Signature:
    """The link's side. Every packet goes through the service, which may change it or add more."""
    return wiring.Signature(
        {
            "received": Out(stream.Signature(CHECKED_TOKEN)),
            "requests": In(stream.Signature(CHECKED_TOKEN)),
            "answers": Out(stream.Signature(TOKEN)),
            "replies": In(stream.Signature(TOKEN)),
            # The link is dropping all its work, as it does at a host's reset or at `clear`.
            "emptying": Out(1),
            "clear": In(1),
        }
    )
