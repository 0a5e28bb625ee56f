"""The private half: making a key and signing checkpoints with it."""

import base64
import hmac
import re
from collections.abc import Iterable

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from app.audit.checkpoints import Checkpoint, key_id, public_pem
from app.audit.entries import Head

# A receipt's signature never covers these bytes, so no receipt can stand in for a stored head.
HEAD_PREFIX = b"stored head\n"


class Signer:
    """`replaces` has the ids of the keys before it, so that their backups can be told for ours."""

    def __init__(self, key: Ed25519PrivateKey, replaces: Iterable[str] = ()) -> None:
        self._key, self.replaces = key, tuple(replaces)
        self.public_key = key.public_key()
        self.key_id = key_id(key.public_key())
        self.public_pem = public_pem(key.public_key())

    @classmethod
    def generate(cls, replaces: Iterable[str] = ()) -> "Signer":
        return cls(Ed25519PrivateKey.generate(), replaces)

    @classmethod
    def from_pem(cls, pem: bytes) -> "Signer":
        try:
            key = serialization.load_pem_private_key(pem, password=None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, Ed25519PrivateKey):
            raise ValueError("it is not an unencrypted Ed25519 private key in PEM")
        return cls(key, map(bytes.decode, re.findall(rb"Replaces key ([0-9a-f]{16})", pem)))

    def private_pem(self) -> bytes:
        """The key in PEM, followed by the ids of those that it replaces, as PEM allows."""
        block = self._key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        return block + "".join(f"Replaces key {each}\n" for each in self.replaces).encode()

    def sign_head(self, body: str) -> str:
        return base64.b64encode(self._key.sign(HEAD_PREFIX + body.encode())).decode()

    def keyed_hash(self, secret: str) -> str:
        """An HMAC under this key, which nobody can work out from the database alone."""
        return hmac.new(
            self._key.private_bytes_raw(), secret.encode(errors="replace"), "sha256"
        ).hexdigest()

    def checkpoint(self, trial: str, head: Head) -> Checkpoint:
        unsigned = Checkpoint(
            format=1,
            trial=trial,
            seq=head.seq,
            head_hash=head.hash,
            at=head.at,
            key_id=self.key_id,
            signature="",
        )
        signature = base64.b64encode(self._key.sign(unsigned.signed_bytes())).decode()
        return unsigned.model_copy(update={"signature": signature})
