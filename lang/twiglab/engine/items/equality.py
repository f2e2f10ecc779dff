"""Equality of atoms of several types. It is not transitive: 0.1 equals a float and a double that differ."""

from __future__ import annotations

import itertools

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.engine.items.columns import Atoms, Column, Mixed, concatenate, parts_of
from twiglab.engine.items.keys import equality_codes
from twiglab.plan.flwor import Sameness


def are_same(left: Column, right: Column) -> Mask:
    """Item by item, each pair in the wider of its own two types. NaN is the same as NaN."""
    if not (mixes_precisions(left) or mixes_precisions(right)):
        codes = equality_codes(concatenate([left, right]), Sameness.STRICT)
        return codes[: len(left)] == codes[len(left) :]
    same, kinds = np.zeros(len(left), bool), arrays.pair_keys(_precisions(left), _precisions(right))
    for kind in arrays.sorted_distinct(kinds):
        rows = np.flatnonzero(kinds == kind)
        same[rows] = are_same(left.take(rows), right.take(rows))
    return same


def are_nan(atoms: Column) -> Mask:
    found = np.zeros(len(atoms), bool)
    for places, part in parts_of(atoms):
        if isinstance(part, Atoms) and part.type.is_floating:
            found[places] = np.isnan(part.values)
    return found


def mixes_precisions(atoms: Column) -> bool:
    return isinstance(atoms, Mixed) and any(isinstance(part, Atoms) and part.type.is_floating for part in atoms.parts)


def leaders(atoms: Column, owners: Index) -> Index:
    """By atom: the place of the first in its set. An atom starts a set if it equals no leader before it in its list."""
    precisions = _precisions(atoms)
    families = [np.flatnonzero(precisions == precision) for precision in arrays.sorted_distinct(precisions)]

    def classes(places: Index) -> tuple[Index, Index]:
        return arrays.dense_codes(arrays.pair_keys(owners[places], equality_codes(atoms.take(places), Sameness.STRICT)))

    twins = arrays.zeros(len(atoms))  # the first equal atom of the same precision
    for places in families:
        numbers, firsts = classes(places)
        twins[places] = places[firsts[numbers]]
    families = [places[twins[places] == places] for places in families]
    candidates = arrays.mask_of(np.concatenate(families), len(atoms))
    links = []  # two families, and the class of each of their members when they are compared with each other
    for first, second in itertools.combinations(families, 2):
        codes = np.split(classes(np.concatenate([first, second]))[0], [len(first)])
        links += [(first, codes[0], second, codes[1]), (second, codes[1], first, codes[0])]
    kept = candidates
    while True:  # an atom that is dropped no longer drops others, so this takes a few rounds
        led_by = np.arange(len(atoms))
        for places, own, rivals, theirs in links:
            earliest = np.full(len(atoms), len(atoms))
            np.minimum.at(earliest, theirs[kept[rivals]], rivals[kept[rivals]])
            led_by[places] = np.minimum(led_by[places], earliest[own])
        survivors = candidates & (led_by == arrays.counting(len(atoms)))
        if np.array_equal(survivors, kept):
            return led_by[twins]
        kept = survivors


def _precisions(atoms: Column) -> Index:
    """By item: the bytes of a float or a double, and 0 for all else."""
    sizes = arrays.zeros(len(atoms))
    for places, part in parts_of(atoms):
        if isinstance(part, Atoms) and part.type.is_floating:
            sizes[places] = part.values.itemsize
    return sizes
