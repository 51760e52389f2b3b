"""An OpenID Connect provider on loopback. It signs in whoever `next_user` describes."""

import base64
import hashlib
import json
import secrets
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.system.listeners import Listener

AUDIENCE = "gridledger"


def new_key():
    return rsa.generate_private_key(65537, 2048)


class Provider(Listener):
    def __init__(self):
        self.key, self.next_user, self._codes = new_key(), {}, {}

    def answer(self, path, headers, body):
        url = urlsplit(path)
        status, reply = self._answer(url.path, dict(parse_qsl(url.query or body.decode())))
        own = {"location": reply} if status == 302 else {"content-type": "application/json"}
        return status, {"access-control-allow-origin": "*", **own}, json.dumps(reply).encode()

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
