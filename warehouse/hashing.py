"""Versions are hashes of what made a thing."""

import hashlib
import json


def fingerprint(*ingredients: object) -> str:
    """128 bits of SHA-256 over values that JSON can hold. Mappings' order does not count."""
    text = json.dumps(ingredients, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]
