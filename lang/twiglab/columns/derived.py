"""The built-in types that are stored as another: the subtypes of xs:integer and xs:string, and xs:anyURI.

An atom keeps such a type as a code beside its value, so every operator sees a plain integer or string.
"""

from __future__ import annotations

import numpy as np

from twiglab.columns.arrays import Array, Mask
from twiglab.columns.atomtypes import AtomType

ANY_URI = "anyURI"  # no subtype of xs:string, but promoted to it wherever one is needed
_PARENTS = {
    "long": "integer",
    "int": "long",
    "short": "int",
    "byte": "short",
    "nonNegativeInteger": "integer",
    "positiveInteger": "nonNegativeInteger",
    "unsignedLong": "nonNegativeInteger",
    "unsignedInt": "unsignedLong",
    "unsignedShort": "unsignedInt",
    "unsignedByte": "unsignedShort",
    "nonPositiveInteger": "integer",
    "negativeInteger": "nonPositiveInteger",
    "normalizedString": "string",
    "token": "normalizedString",
    "language": "token",
    "NMTOKEN": "token",
    "Name": "token",
    "NCName": "Name",
    "ID": "NCName",
    "IDREF": "NCName",
    "ENTITY": "NCName",
    ANY_URI: "string",
}
NAMES = (None, *_PARENTS)  # by code

_MOST = 2**63 - 1
BOUNDS = {
    **{name: (-(2**bits), 2**bits - 1) for name, bits in {"long": 63, "int": 31, "short": 15, "byte": 7}.items()},
    **{f"unsigned{name}": (0, 2**bits - 1) for name, bits in {"Long": 63, "Int": 32, "Short": 16, "Byte": 8}.items()},
    "positiveInteger": (1, _MOST),
    "nonNegativeInteger": (0, _MOST),
    "negativeInteger": (-_MOST - 1, -1),
    "nonPositiveInteger": (-_MOST - 1, 0),
}
STORED_AS = {name: AtomType.INTEGER if name in BOUNDS else AtomType.STRING for name in _PARENTS}


def codes_of(name: str | None, size: int) -> Array:
    return np.full(size, NAMES.index(name), np.uint8)


def are_of(codes: Array, wanted: str) -> Mask:
    """Which codes name the type, or one that is derived from it."""

    def descends(name: str | None) -> bool:
        return name is not None and (name == wanted or descends(_PARENTS.get(name)))

    return np.array([descends(name) for name in NAMES])[codes]
