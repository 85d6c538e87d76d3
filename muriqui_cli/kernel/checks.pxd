# The checks of the checked build. One that fails prints its place in the source and aborts, as C's assert does.
#
# In this build every array starts on a page of its own. A two-level table gives the extent of the array on each page,
# so an access is checked against the array that its base pointer lies in. Entries never move, and threads need no lock.

cdef extern from *:
    """
    #include <stdint.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>

    typedef struct { uint64_t start, end; } Extent;
    static Extent *page_tables[1 << 18];

    static void fail_check(const char *location) {
        fprintf(stderr, "the checked kernel failed at %s\\n", location);
        abort();
    }

    static Extent *extent_of(uint64_t address) {
        Extent *table = page_tables[address >> 30 & 0x3FFFF];
        return table ? table + (address >> 12 & 0x3FFFF) : NULL;
    }

    static int register_block(uint64_t start, uint64_t size) {
        for (uint64_t address = start; address <= start + size; address += 4096) {
            if (!extent_of(address)) page_tables[address >> 30 & 0x3FFFF] = calloc(1 << 18, sizeof(Extent));
            if (!extent_of(address)) return 0;
            *extent_of(address) = (Extent){start, start + size};
        }
        return 1;
    }

    static void check_bytes(const void *base, int64_t offset, int64_t size, const char *location) {
        uint64_t first = (uintptr_t)base + offset;
        Extent *extent = extent_of((uintptr_t)base);
        if (!extent || size < 0 || first < extent->start || first + size > extent->end) fail_check(location);
    }

    static Py_ssize_t check_index(const void *base, Py_ssize_t index, int64_t size, const char *location) {
        check_bytes(base, index * size, size, location);
        return index;
    }
    #define checked_index(base, index, location) check_index(base, index, sizeof(*(base)), location)

    static void checked_memcpy(void *target, const void *source, int64_t size, const char *location) {
        check_bytes(target, 0, size, location);
        check_bytes(source, 0, size, location);
        memcpy(target, source, size);
    }
    """
    void fail_check(const char* location) noexcept nogil
    bint register_block(size_t start, size_t size) noexcept nogil
    Py_ssize_t checked_index(void* base, Py_ssize_t index, const char* location) noexcept nogil
    void checked_memcpy(void* target, const void* source, Py_ssize_t size, const char* location) noexcept nogil
