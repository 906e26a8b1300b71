"""The largest jobs that are accepted, well above real use. Memory and disk may refuse sooner."""

from __future__ import annotations

from .errors import InputError

LIMITS = {
    "cells": 2_000_000_000,
    "levels": 65_535,
    "samples": 50_000_000,
    "categories": 200,
    "fields": 100,
    "realisations": 10_000,
}


def require_within(count: int, what: str) -> None:
    """Refuse more than the limit of one of the `LIMITS`."""
    if count > LIMITS[what]:
        raise InputError(f"There are {count:,} {what}, and the limit is {LIMITS[what]:,}.")
