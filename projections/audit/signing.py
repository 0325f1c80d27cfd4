"""Ed25519 keys in PEM files, and signatures in base 64. No error quotes a key."""

import os
from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat

from ledger.values.encodings import decode_file, printable
from ledger.values.errors import Refused

_MAX_BYTES = 16 * 1024


def write_keys(file: Path) -> Path:
    """Writes both files or neither, and returns the public one's path."""
    key, public = Ed25519PrivateKey.generate(), Path(f"{file}.pub")
    contents = (
        (file, 0o600, key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())),
        (public, 0o644, key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)),
    )
    with ExitStack() as undo:
        for path, mode, pem in contents:
            try:
                # O_EXCL follows no link either, and the mode holds from the file's first moment.
                with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as stream:  # noqa: PTH123
                    undo.callback(path.unlink)
                    os.fchmod(stream.fileno(), mode)
                    stream.write(pem)
                    stream.flush()
                    os.fsync(stream.fileno())
            except FileExistsError:
                raise Refused(f"{printable(path)} exists, and a key is never written over a file") from None
            except OSError as error:
                raise Refused(f"cannot write {printable(path)}: {error.strerror}") from None
        undo.pop_all()
    return public


def sign(content: bytes, file: Path) -> str:
    key = _read(file, lambda pem: serialization.load_pem_private_key(pem, None))
    if not isinstance(key, Ed25519PrivateKey):
        raise _no_key(file, "private")
    return b64encode(key.sign(content)).decode()


def checker(file: Path) -> Callable[[bytes, str], bool]:
    """What tells whether some content has a signature from this public key."""
    key = _read(file, serialization.load_pem_public_key)
    if not isinstance(key, Ed25519PublicKey):
        raise _no_key(file, "public")

    def holds(content: bytes, signature: str) -> bool:
        try:
            key.verify(b64decode(signature, validate=True), content)
        except (InvalidSignature, ValueError):
            return False
        return True

    return holds


def _read(file: Path, load: Callable[[bytes], object]) -> object:
    try:
        with file.open("rb") as stream:
            lines = decode_file(stream.read(_MAX_BYTES)).splitlines()
        return load("\n".join(filter(None, map(str.strip, lines))).encode(errors="replace"))
    except OSError as error:
        raise Refused(f"cannot read {printable(file)}: {error.strerror}") from None
    except TypeError:
        raise Refused(f"{printable(file)} has a passphrase; give a key that has none") from None
    except (ValueError, UnsupportedAlgorithm):
        return None


def _no_key(file: Path, half: str) -> Refused:
    return Refused(f"{printable(file)} is no {half} Ed25519 key in PEM, as `settle keygen` writes one")
