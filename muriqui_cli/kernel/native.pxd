# What native.pyi declares, in C.

from libc.math cimport (
    INFINITY, acos, acosh, asin, asinh, atan, atanh, cbrt, ceil, cos, cosh, erf, erfc, exp, expm1, fabs, floor,
    lgamma, log, log1p, pow, sin, sinh, sqrt, tan, tanh, tgamma,
)
from libc.string cimport memcpy

ctypedef double* Doubles
ctypedef int* Ints
ctypedef unsigned long long Word
ctypedef Word* Words

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned long long word) { unsigned long k; _BitScanForward64(&k, word); return k; }
    static int highest_bit(unsigned long long word) { unsigned long k; _BitScanReverse64(&k, word); return k; }
    #else
    #define highest_bit(word) (63 - __builtin_clzll(word))
    #define lowest_bit __builtin_ctzll
    #endif
    """
    ctypedef double* Unaliased "double* __restrict"
    int lowest_bit(Word word) noexcept nogil
    int highest_bit(Word word) noexcept nogil


cdef inline Word bit(Py_ssize_t place) noexcept nogil:
    return (<Word>1) << place

cdef inline Py_ssize_t to_int(double value) noexcept nogil:
    return <Py_ssize_t>value

cdef inline long long sort_key(double value) noexcept nogil:
    cdef long long bits
    memcpy(&bits, &value, 8)
    return bits

cdef inline Doubles doubles_at(size_t address) noexcept:
    return <Doubles>address

cdef inline Ints ints_at(size_t address) noexcept:
    return <Ints>address

cdef inline Words words_at(size_t address) noexcept:
    return <Words>address
