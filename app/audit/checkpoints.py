"""Checkpoints: signed statements of a log's head. A receipt is the one just after a write."""

import base64
import re
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pydantic import BaseModel, ConfigDict, Field

from app.audit.entries import Head, Sealed, canonical, digest

_PEM_BLOCK = re.compile(r"-----BEGIN PUBLIC KEY-----([^-]*)-----END PUBLIC KEY-----")

_Ascii = Annotated[str, Field(pattern=r"^[ -~]*$")]


class Checkpoint(BaseModel):
    """Ed25519, in base64, over the RFC 8785 form of the other fields."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    format: Literal[1]
    trial: _Ascii
    seq: int = Field(ge=1, lt=2**53)
    head_hash: _Ascii
    at: _Ascii = Field(description="When the entry at `seq` was written.")
    key_id: _Ascii
    signature: _Ascii

    @property
    def head(self) -> Head:
        return Head(self.seq, self.head_hash, self.at)

    def signed_bytes(self) -> bytes:
        return canonical(self.model_dump(exclude={"signature"}))

    def is_signed_by(self, key: Ed25519PublicKey) -> bool:
        try:
            key.verify(base64.b64decode(self.signature, validate=True), self.signed_bytes())
        except (InvalidSignature, ValueError):
            return False
        return True


def key_id(key: Ed25519PublicKey) -> str:
    return digest(key.public_bytes_raw())[:16]


def public_pem(key: Ed25519PublicKey) -> str:
    form = serialization.PublicFormat.SubjectPublicKeyInfo
    return key.public_bytes(serialization.Encoding.PEM, form).decode()


def read_public_keys(pem: str) -> dict[str, Ed25519PublicKey]:
    """Every key in a PEM text, by id. Raises ValueError."""
    keys = {}
    for block in _PEM_BLOCK.findall(pem):
        try:
            # Decoding skips the indents and quote marks that a letter or an email adds.
            key = serialization.load_der_public_key(
                base64.b64decode(block.encode("ascii", "ignore"))
            )
        except (ValueError, UnsupportedAlgorithm):
            raise ValueError("its PEM text is damaged") from None
        if not isinstance(key, Ed25519PublicKey):
            raise ValueError("it is not an Ed25519 key")
        keys[key_id(key)] = key
    if not keys:
        raise ValueError("it holds no 'BEGIN PUBLIC KEY' block")
    return keys


def export_lines(entries: Iterable[Sealed], signed: Checkpoint) -> Iterator[str]:
    yield from (entry.line() for entry in entries)
    yield f'{{"checkpoint":{signed.model_dump_json()}}}'
