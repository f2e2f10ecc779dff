# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Checks and reads a column of plain numbers in one pass. plain_numbers.py has the grammar, and the twin in Arrow."""

from libc.math cimport NAN
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t

cdef enum:
    MOST_INTEGER_DIGITS = 19  # these cannot wrap an unsigned sum around
    EXACT_DIGITS = 15  # a float holds this many, so one division by a power of ten rounds correctly

cdef double[EXACT_DIGITS + 1] POWERS_OF_TEN = [10**power for power in range(EXACT_DIGITS + 1)]


cdef struct Numeral:
    bint is_negative
    bint has_exponent
    Py_ssize_t digits  # before any exponent
    Py_ssize_t decimals
    uint64_t mantissa  # those digits as one integer, which wraps around if they are many


def read_integers(const int64_t[::1] offsets, const uint8_t[::1] data, const uint8_t[::1] is_null, int64_t[::1] out):
    """Whether all are plain integers, and whether all fit `out`. It stops at the first that is no integer."""
    cdef Numeral numeral
    cdef Py_ssize_t row
    cdef bint are_integers = True, all_fit = True
    with nogil:
        for row in range(out.shape[0]):
            if is_null[row]:
                out[row] = 0
                continue
            if not scan(&data[offsets[row]], &data[offsets[row + 1]], &numeral) or not is_integer(&numeral):
                are_integers = False
                break
            all_fit &= fits_integer(&numeral)
            out[row] = <int64_t> (0 - numeral.mantissa if numeral.is_negative else numeral.mantissa)
    return are_integers, all_fit


def read_floats(const int64_t[::1] offsets, const uint8_t[::1] data, const uint8_t[::1] is_null, double[::1] out):
    """Whether all are plain numbers. One with many digits or an exponent is left as NaN, for a full parser."""
    cdef Numeral numeral
    cdef Py_ssize_t row
    cdef bint are_numbers = True
    with nogil:
        for row in range(out.shape[0]):
            if is_null[row]:
                out[row] = 0
            elif scan(&data[offsets[row]], &data[offsets[row + 1]], &numeral):
                out[row] = short_float(&numeral)
            else:
                are_numbers = False
                break
    return are_numbers


def count_significant(const int64_t[::1] offsets, const uint8_t[::1] data, int64_t[::1] out):
    """The digits of each numeral before its exponent, without the zeros at either end."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(out.shape[0]):
            out[row] = significant(&data[offsets[row]], &data[offsets[row + 1]])


cdef inline bint scan(const uint8_t *at, const uint8_t *stop, Numeral *numeral) noexcept nogil:
    """Whether the bytes are one plain number."""
    numeral.is_negative = at < stop and at[0] == c"-"
    numeral.mantissa = numeral.decimals = 0
    at += numeral.is_negative
    numeral.digits = add_digits(at, stop, &numeral.mantissa)
    if numeral.digits == 0 or (numeral.digits > 1 and at[0] == c"0"):
        return False
    at += numeral.digits
    if at < stop and at[0] == c".":
        numeral.decimals = add_digits(at + 1, stop, &numeral.mantissa)
        if numeral.decimals == 0:
            return False
        numeral.digits += numeral.decimals
        at += 1 + numeral.decimals
    numeral.has_exponent = at < stop
    return at == stop or is_exponent(at, stop, needs_sign=numeral.decimals == 0)


cdef inline Py_ssize_t add_digits(const uint8_t *start, const uint8_t *stop, uint64_t *total) noexcept nogil:
    """Appends a run of digits to `total`, and gives its length."""
    cdef const uint8_t *at = start
    cdef uint64_t value = total[0]
    while at < stop and c"0" <= at[0] <= c"9":
        value = 10 * value + (at[0] - c"0")
        at += 1
    total[0] = value
    return at - start


cdef inline bint is_exponent(const uint8_t *at, const uint8_t *stop, bint needs_sign) noexcept nogil:
    cdef uint64_t power = 0
    if at[0] != c"e" and at[0] != c"E":
        return False
    at += 1
    if at < stop and (at[0] == c"+" or at[0] == c"-"):
        at += 1
    elif needs_sign:
        return False
    return at < stop and add_digits(at, stop, &power) == stop - at


cdef inline bint is_integer(const Numeral *numeral) noexcept nogil:
    return numeral.decimals == 0 and not numeral.has_exponent


cdef inline bint fits_integer(const Numeral *numeral) noexcept nogil:
    return numeral.digits <= MOST_INTEGER_DIGITS and numeral.mantissa <= <uint64_t> INT64_MAX + numeral.is_negative


cdef inline double short_float(const Numeral *numeral) noexcept nogil:
    if numeral.has_exponent or numeral.digits > EXACT_DIGITS:
        return NAN
    cdef double size = <int64_t> numeral.mantissa / POWERS_OF_TEN[numeral.decimals]
    return -size if numeral.is_negative else size


cdef inline Py_ssize_t significant(const uint8_t *at, const uint8_t *stop) noexcept nogil:
    cdef Py_ssize_t since_first = 0, count = 0
    while at < stop and at[0] != c"e" and at[0] != c"E":
        if c"1" <= at[0] <= c"9":
            since_first += 1
            count = since_first
        elif at[0] == c"0" and since_first:
            since_first += 1
        at += 1
    return count
