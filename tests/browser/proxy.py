"""A small reverse proxy on loopback, which serves a server under a sub-path."""

import re
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

PATH = "/tools/stock"


@contextmanager
def proxy(port, strip_path=True, keep_host=True, announce=True):
    """Yields the proxy's own port. `announce` adds X-Forwarded-For."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            data = b""
            while b"\r\n\r\n" not in data:
                if not (more := self.request.recv(65536)):
                    return
                data += more
            head, _, body = data.partition(b"\r\n\r\n")
            head = head.decode("latin-1")
            if not head.split()[1].startswith(PATH):
                self.request.sendall(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")
                return
            if strip_path:
                head = re.sub(f" {PATH}/?", " /", head, count=1)
            if not keep_host:
                head = re.sub(r"(?im)^host: [^\r]*", f"Host: 127.0.0.1:{port}", head)
            head = re.sub(r"(?i)connection: keep-alive", "Connection: close", head)
            head += "\r\nX-Forwarded-For: 127.0.0.1" * announce
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as upstream:
                upstream.sendall(head.encode("latin-1") + b"\r\n\r\n" + body)
                other = {upstream: self.request, self.request: upstream}
                while data := (source := select.select(list(other), [], [])[0][0]).recv(65536):
                    other[source].sendall(data)

    class Listener(socketserver.ThreadingTCPServer):
        daemon_threads, request_queue_size = True, 64

    with Listener(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_address[1]
        server.shutdown()
