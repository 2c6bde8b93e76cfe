"""The PIN that locks a plan. Only a salted, slow hash of it is stored."""

import hashlib
import hmac
import re
import secrets
import time

from clinic_app.core.errors import UserError
from clinic_app.store.participant import Participant

HASH_PATTERN = r"^[0-9a-f]{32}:[0-9a-f]{64}$"
FREE_TRIES = 5
WAIT_S = 60


def hash_pin(pin: str, salt: str = "") -> str:
    if not re.fullmatch(r"[0-9]{4,12}", pin):
        raise UserError("A PIN is 4 to 12 digits.")
    salt = salt or secrets.token_hex(16)
    digest = hashlib.scrypt(
        pin.encode(), salt=bytes.fromhex(salt), n=2**15, r=8, p=1, maxmem=64 << 20, dklen=32
    )
    return f"{salt}:{digest.hex()}"


def check_pin(participant: Participant, pin: str, stored: str) -> None:
    """Raises unless it is right. After a few wrong tries, each further one has to wait."""
    tries, last_s = participant.profile().get("wrong_pins") or (0, 0)
    if tries >= FREE_TRIES and 0 <= time.time() - last_s < WAIT_S:
        raise UserError("Too many wrong tries. Wait a minute.")
    right = hmac.compare_digest(hash_pin(pin, stored.partition(":")[0]), stored)
    participant.update(wrong_pins=None if right else (tries + 1, time.time()))
    if not right:
        raise UserError("That is not the PIN.")
