"""The key that Bluetooth clients must prove, and the signatures that are made with it."""

import hashlib
from binascii import hexlify, unhexlify

from . import ble_layout
from .stored import Stored

_SHA256_BLOCK_BYTES = 64
_INNER_PAD = 0x36  # RFC 2104
_OUTER_PAD = 0x5C


class Key:
    """The key, in a file of its own, since the settings are sent over the air."""

    def __init__(self) -> None:
        self._file = Stored("key.json")
        try:
            self._use(unhexlify(self._file.values["key"]))
        except (KeyError, TypeError, ValueError):
            self._use(b"")

    def _use(self, secret: bytes) -> None:
        self.secret = secret if len(secret) == ble_layout.KEY_BYTES else b""
        block = self.secret + bytes(_SHA256_BLOCK_BYTES - len(self.secret))
        self._inner = bytes(byte ^ _INNER_PAD for byte in block)
        self._outer = bytes(byte ^ _OUTER_PAD for byte in block)

    def request(self, payload: bytes) -> bytes:
        """Answers KEY with the key that is now in force, or nothing."""
        if payload:
            secret = b"" if payload == ble_layout.KEY_REMOVE else payload
            if len(secret) not in (0, ble_layout.KEY_BYTES):
                raise ValueError(f"a key has {ble_layout.KEY_BYTES} bytes")
            self._file.save({"key": hexlify(secret).decode()})
            self._use(secret)
        return self.secret

    def sign(self, message: bytes) -> bytes:
        """HMAC-SHA256, cut short. Nothing without a key."""
        if not self.secret:
            return b""
        inner = hashlib.sha256(self._inner + message).digest()
        return hashlib.sha256(self._outer + inner).digest()[: ble_layout.SIGNATURE_BYTES]

    def has_signed(self, message: bytes, signature: bytes) -> bool:
        """Check a signature. Both sides are hashed again, so the time taken tells nothing."""
        return bool(self.secret) and self.sign(self.sign(message)) == self.sign(signature)
