"""Follows a box of a Wayloom workspace over the JSON socket, and prints what changes in it.

    pip install websockets
    python follow.py ws://127.0.0.1:4747/v1/live/monaco 7.41,43.72,7.43,43.74

Add ?token=... to the address where the server needs one.
"""

import asyncio
import json
import sys

import websockets

# The library refuses a message of over 1 MiB, and the snapshot of a town is several.
PART_BYTES = 500_000


class Follower:
    def __init__(self):
        self.features = {}
        # The last event that `features` holds, from which a new connection resumes.
        self.seq = None
        self.arriving = {}

    def take(self, message):
        if message["type"] == "snapshot":
            if message["part"] == 0:
                self.arriving = {}
            self.arriving.update((feature["id"], feature) for feature in message["features"])
            if not message["more"]:
                self.features, self.seq = self.arriving, message["seq"]
                print(f"seq {self.seq}: {len(self.features)} objects", flush=True)
        elif message["type"] == "changes":
            self.seq = message["seq"]
            for feature in message["features"]:
                self.features[feature["id"]] = feature
                print(f"seq {self.seq}: {feature['id']} {json.dumps(feature['tags'])}", flush=True)
            for gone in message["removed"]:
                self.features.pop(gone, None)
                print(f"seq {self.seq}: {gone} has gone", flush=True)
        elif message["type"] == "error":
            sys.exit(message["error"]["message"])

    async def follow(self, url, bbox):
        while True:
            try:
                async with websockets.connect(url) as socket:
                    subscribe = {"type": "subscribe", "bbox": bbox, "after": self.seq, "partBytes": PART_BYTES}
                    await socket.send(json.dumps(subscribe))
                    async for text in socket:
                        self.take(json.loads(text))
            except websockets.ConnectionClosed as closed:
                if closed.rcvd and 4400 <= closed.rcvd.code < 4500:
                    sys.exit(closed.rcvd.reason)
                if closed.sent and closed.sent.code == 1009:
                    # One edit was too large for a message. A new snapshot comes in parts.
                    self.seq = None
            except (OSError, EOFError, asyncio.TimeoutError, websockets.InvalidHandshake) as error:
                print(f"No connection: {error}", file=sys.stderr)
            await asyncio.sleep(1)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    asyncio.run(Follower().follow(*sys.argv[1:]))
