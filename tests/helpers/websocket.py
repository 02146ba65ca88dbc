"""Just enough of a WebSocket client for short texts, over any connected socket."""

from tests.helpers.waiting import TIMEOUT_S


class WebSocket:
    def __init__(self, sock, path, headers=""):
        self.sock = sock
        sock.settimeout(TIMEOUT_S)
        sock.sendall(
            f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n{headers}"
            "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
        )
        self._file = sock.makefile("rb")
        self.status = int(self._file.readline().split()[1])
        while self._file.readline().strip():
            pass

    def send(self, text):
        self.sock.sendall(bytes([0x81, 0x80 | len(text), 0, 0, 0, 0]) + text.encode())

    def receive(self):
        """Text or bytes."""
        kind, length = self._file.read(2)
        length = int.from_bytes(self._file.read({126: 2, 127: 8}[length])) if length > 125 else length
        data = self._file.read(length)
        return data.decode() if kind & 0x0F == 1 else data

    def close(self):
        self._file.close()
        self.sock.close()
