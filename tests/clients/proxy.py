"""A TCP forwarder on loopback that misbehaves on request, as tunnels and load balancers do."""

import asyncio
import contextlib
import threading


class Proxy:
    """`mode` says what a new connection gets: `forward`, `drop`, `silent`, `http`, or `alternate`."""

    def __init__(self, target, mode="forward"):
        self.mode, self.accepted = mode, 0
        self._port = int(target.rpartition(":")[2])
        self._writers, self._muted = set(), set()
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(asyncio.start_server(self._serve, "127.0.0.1", 0))
        self.endpoint = f"tcp://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def switch(self, mode):
        """Open connections go silent in the mode `silent`, stay as they are in `forward`, and else end."""

        async def apply():
            self.mode = mode
            if mode == "silent":
                self._muted |= self._writers
            elif mode != "forward":
                for writer in self._writers:
                    writer.close()

        asyncio.run_coroutine_threadsafe(apply(), self._loop).result()

    def close(self):
        async def stop():
            self._server.close()
            while others := asyncio.all_tasks() - {asyncio.current_task()}:
                for writer in self._writers:
                    writer.close()
                await asyncio.wait(others, timeout=0.05)

        asyncio.run_coroutine_threadsafe(stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _serve(self, reader, writer):
        self.accepted += 1
        self._writers.add(writer)
        with contextlib.closing(writer), contextlib.suppress(OSError):
            if self.mode == "silent":
                await reader.read()
            elif self.mode == "http":
                writer.write(b"HTTP/1.1 503 Service Unavailable\r\n\r\n" + b"No server is up. " * 30)
                await reader.read(1)
            elif self.mode == "forward" or (self.mode == "alternate" and self.accepted % 2 == 0):
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._port)
                await asyncio.gather(
                    self._copy(reader, far_writer, writer), self._copy(far_reader, writer, writer)
                )
        self._writers.discard(writer)

    async def _copy(self, reader, writer, client):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while data := await reader.read(65536):
                if client not in self._muted:
                    writer.write(data)
