"""The limit on a reply's size rests on urllib3 unpacking no more than it is asked for."""

import gzip
import threading
import tracemalloc
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fairbit.chain.endpoint import MAX_REPLY_BYTES, Endpoint
from fairbit.chain.failures import RpcError


class Compressing(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.send_header("Content-Encoding", "gzip, gzip")
        self.end_headers()
        self.wfile.write(gzip.compress(gzip.compress(bytes(MAX_REPLY_BYTES // 16)) * 64))

    def log_message(self, *_):
        pass


def test_a_small_reply_that_unpacks_to_four_times_the_limit_is_not_held_whole():
    with HTTPServer(("127.0.0.1", 0), Compressing) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        endpoint = Endpoint(f"http://127.0.0.1:{server.server_port}")
        tracemalloc.start()
        try:
            with pytest.raises(RpcError, match="over 64 MB"):
                endpoint.request("eth_chainId", [], 60)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()

    assert peak < 2 * MAX_REPLY_BYTES
