"""An OpenID Connect provider on loopback. It signs in whoever `next_user` describes."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

AUDIENCE = "gridledger"


def new_key():
    return rsa.generate_private_key(65537, 2048)


class Provider:
    def __enter__(self):
        self.key, self.next_user, self._codes = new_key(), {}, {}
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                form = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
                status, body = answer(url.path, dict(parse_qsl(url.query or form)))
                self.send_response(status)
                self.send_header("access-control-allow-origin", "*")
                self.send_header(
                    *(("location", body) if status == 302 else ("content-type", "application/json"))
                )
                self.end_headers()
                self.wfile.write(json.dumps(body).encode())

            def do_POST(self):
                self.do_GET()

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    def token(self, signed_with=None, **claims):
        usual = {"iss": self.url, "aud": AUDIENCE, "sub": "user-1", "exp": int(time.time()) + 600}
        return jwt.encode(usual | claims, signed_with or self.key, "RS256", {"kid": "one"})

    def _answer(self, path, given):
        if path == "/.well-known/openid-configuration":
            ends = {"jwks_uri": "keys", "authorization_endpoint": "authorize", "token_endpoint": "token"}
            return 200, {"issuer": self.url, **{name: f"{self.url}/{end}" for name, end in ends.items()}}
        if path == "/keys":
            return 200, {
                "keys": [
                    jwt.algorithms.RSAAlgorithm.to_jwk(self.key.public_key(), as_dict=True) | {"kid": "one"}
                ]
            }
        if path == "/authorize":
            self._codes[code := secrets.token_hex()] = given["code_challenge"]
            return 302, f"{given['redirect_uri']}?{urlencode({'code': code, 'state': given['state']})}"
        proof = (
            base64.urlsafe_b64encode(hashlib.sha256(given.get("code_verifier", "").encode()).digest())
            .rstrip(b"=")
            .decode()
        )
        if path == "/token" and self._codes.pop(given.get("code"), None) == proof:
            return 200, {
                "access_token": self.token(**self.next_user),
                "token_type": "Bearer",
                "expires_in": 600,
            }
        return 400, {"error": "invalid_request"}
