"""The proofs that Chainlink's `VRF.sol` verifies. For measuring gas only: not constant-time."""

from typing import Any

from coincurve import PublicKey
from eth_utils.crypto import keccak

Point = tuple[int, int]

FIELD = 2**256 - 2**32 - 977
ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


class ProvingKey:
    def __init__(self, secret: int) -> None:
        self._secret = secret
        self.public: Point = PublicKey.from_secret(secret.to_bytes(32)).point()
        self.hash = keccak(_packed(*self.public))

    def prove(self, pre_seed: int, block_hash: bytes) -> tuple[Any, ...]:
        """A `VRF.Proof`. It is over the request's block hash too, but carries only `pre_seed`."""
        seed = _hash(_packed(pre_seed), block_hash)
        base = _hash_to_curve(self.public, seed)
        gamma = _times(base, self._secret)
        nonce = _hash(_packed(self._secret, seed)) % ORDER
        u = keccak(_packed(*PublicKey.from_secret(nonce.to_bytes(32)).point()))[12:]
        c = _hash(_packed(2, *base, *self.public, *gamma, *_times(base, nonce)), u)
        s = (nonce - c * self._secret) % ORDER
        c_gamma, s_base = _times(gamma, c), _times(base, s)
        # The contract's projective sum has the denominators run**2 and run**3, and multiplies them.
        run = s_base[0] - c_gamma[0]
        return self.public, gamma, c, s, pre_seed, u, c_gamma, s_base, pow(run, -5, FIELD)


def _hash_to_curve(key: Point, seed: int) -> Point:
    x = _hash(_packed(1, *key, seed))
    while True:
        square = (x**3 + 7) % FIELD
        y = pow(square, (FIELD + 1) // 4, FIELD)
        if x < FIELD and y * y % FIELD == square:
            return x, FIELD - y if y % 2 else y
        x = _hash(_packed(x))


def _times(point: Point, scalar: int) -> Point:
    return PublicKey.from_point(*point).multiply((scalar % ORDER).to_bytes(32)).point()


def _packed(*words: int) -> bytes:
    return b"".join(word.to_bytes(32) for word in words)


def _hash(*parts: bytes) -> int:
    return int.from_bytes(keccak(b"".join(parts)))
