"""Telling whether stored work was computed by this very code."""

import hashlib
import json
from functools import cache
from pathlib import Path


def digest(*facts: object) -> str:
    return hashlib.blake2b(json.dumps(facts).encode(), digest_size=8).hexdigest()


@cache
def code_digest() -> str:
    """The version alone would not tell two checkouts of main apart."""
    package = Path(__file__).parents[2]
    return hashlib.blake2b(b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))).hexdigest()
