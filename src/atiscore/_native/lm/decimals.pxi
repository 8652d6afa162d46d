# Numbers are read and spelt here because the C library's follow the locale, and are slow.

cdef vector[double] TENS = [float(f"1e{power}") for power in range(23)]  # those that a double holds exactly


cdef inline double times_ten_to(double value, i64 power) noexcept nogil:
    if -23 < power < 23:
        return value / TENS[-power] if power < 0 else value * TENS[power]
    return value * pow(10.0, <double>power) if value else 0


cdef double read_decimal(const u8* text, Py_ssize_t size) noexcept nogil:
    """A decimal with an optional exponent, or -inf. NaN for anything else."""
    cdef Py_ssize_t at = size > 0 and (text[0] == c'-' or text[0] == c'+'), digits = 0
    cdef i64 power = 0, exponent = 0, sign = 1
    cdef double value = 0
    cdef bint point = False
    if (size == 4 or size == 9) and not (memcmp(text, b"-infinity", size) and memcmp(text, b"-Infinity", size)):
        return -INFINITY
    while at < size and (c'0' <= text[at] <= c'9' or (text[at] == c'.' and not point)):
        if text[at] == c'.':
            point = True
        elif value < 1e18:
            value, power, digits = 10 * value + (text[at] - 48), power - point, digits + 1
        else:
            power += not point
        at += 1
    if digits and at < size and (text[at] == c'e' or text[at] == c'E'):
        at, digits = at + 1, 0
        if at < size and (text[at] == c'-' or text[at] == c'+'):
            sign, at = -1 if text[at] == c'-' else 1, at + 1
        while at < size and c'0' <= text[at] <= c'9':
            exponent, at, digits = min(10 * exponent + (text[at] - 48), 1000000000), at + 1, 1
    if at < size or not digits:
        return NAN
    value = times_ten_to(value, power + sign * exponent)
    return -value if text[0] == c'-' else value


cdef inline u64 eight_digits(const u8* text, Py_ssize_t* count) noexcept nogil:
    """The value of the digits that start eight bytes, with zeros for the rest, and how many they are."""
    cdef u64 value, ends, ones = 0x0101010101010101ULL
    memcpy(&value, text, 8)
    value ^= 0x30 * ones
    ends = (value + 0x76 * ones | value) & 0x80 * ones  # its lowest bit is in the first byte that is no digit
    ends = ((ends & (0 - ends)) >> 7) - 1
    value, count[0] = value & ends, (ends & ones) * ones >> 56
    value = (value * 10 + (value >> 8)) & 0x00FF00FF00FF00FFULL
    value = (value * 100 + (value >> 16)) & 0x0000FFFF0000FFFFULL
    return (value * 10000 + (value >> 32)) & 0xFFFFFFFFULL


cdef inline double read_plain_decimal(const u8* text, Py_ssize_t size, Py_ssize_t* at) noexcept nogil:
    """The usual case, such as -1.25: it moves `at` past the digits. NaN for any other. The text must end in a byte
    that is not a digit, a point or a sign."""
    cdef bint negative = text[at[0]] == c'-'
    cdef Py_ssize_t start = at[0] + negative, end = start, places, more
    cdef u64 digits = 0, rest
    while <u8>(text[end] - 48) < 10:
        digits, end = 10 * digits + (text[end] - 48), end + 1
    if not (0 < end - start < 4 and end + 18 < size):
        return NAN
    end += text[end] == c'.'
    digits = digits * 100000000 + eight_digits(text + end, &places)
    rest = eight_digits(text + end + places, &more)
    if more > 4:
        return NAN
    at[0] = end + places + more
    return <i64>(digits * 10000 + rest // 10000) / (-1e12 if negative else 1e12)


cdef enum:
    LONGEST_DECIMAL = 64  # bytes that `spell_decimal` may write


cdef inline u8* spell_digits(u8* out, u64 digits, i64 places) noexcept nogil:
    """With a point before the last `places` of them. Returns the end."""
    cdef u8* first = out
    while digits or places >= 0:
        out[0] = 48 + digits % 10
        out, digits, places = out + 1, digits // 10, places - 1
        if places == 0:
            out[0] = c'.'
            out += 1
    reverse(first, out)
    return out


cdef inline u8* spell_small(u8* out, u32 digits) noexcept nogil:
    """Hundred-millionths under 10, without trailing zeros. The eight places are worked out as bytes of one integer."""
    cdef u64 places = digits % 100000000 // 10000 | <u64>(digits % 10000) << 32, tens
    cdef i32 count
    tens = places * 10486 >> 20 & 0x0000007F0000007FULL
    places = tens | (places - 100 * tens) << 16
    tens = places * 103 >> 10 & 0x000F000F000F000FULL
    places = tens | (places - 10 * tens) << 8
    count = (places > 0) + (places > 0xFF) + (places > 0xFFFF) + (places > 0xFFFFFF) + (places >> 32 > 0)
    count += (places >> 40 > 0) + (places >> 48 > 0) + (places >> 56 > 0)
    out[0], out[1], places = 48 + digits // 100000000, c'.', places | 0x3030303030303030ULL
    memcpy(out + 2, &places, 8)
    return out + 1 + (count > 0) + count


cdef inline u8* spell_decimal(u8* out, float value) noexcept nogil:
    """The fewest decimal places that read back as the same float, which must be under 10,000 in size."""
    cdef double size = fabs(value), scaled
    cdef i32 six, seven, eight, digits
    cdef i64 places = 0
    out[0] = c'-'
    out += value < 0
    if size < 9.5:
        six, seven, eight = <i32>(size * 1e6 + 0.5), <i32>(size * 1e7 + 0.5), <i32>(size * 1e8 + 0.5)
        digits = choose(<float>(eight / 1e8) == <float>size, eight, -1)
        digits = choose(<float>(seven / 1e7) == <float>size, 10 * seven, digits)
        digits = choose(<float>(six / 1e6) == <float>size, 100 * six, digits)
        if digits >= 0:
            return spell_small(out, digits)
        places = 9
    scaled = floor(times_ten_to(size, places) + 0.5)
    while <float>times_ten_to(scaled, -places) != <float>size and scaled < 1e12:
        places += 1
        scaled = floor(times_ten_to(size, places) + 0.5)
    return spell_digits(out, <u64>scaled, places)


cdef enum:
    SPELT_BITS = 11


cdef struct Spelt:
    float value
    u8 size  # 0 in a free place
    u8 text[15]


cdef inline u8* spell_again(u8* out, float value, Spelt* recent) noexcept nogil:
    """`spell_decimal` with a memory of 2^SPELT_BITS places, since few numbers make up most of a model."""
    cdef u32 bits
    cdef u8* end
    memcpy(&bits, &value, 4)
    recent += <u32>(bits * 0x9E3779B1U) >> (32 - SPELT_BITS)
    if recent.size and recent.value == value:
        memcpy(out, recent.text, 15)
        return out + recent.size
    end = spell_decimal(out, value)
    recent.value, recent.size = value, end - out if end - out <= 15 else 0
    memcpy(recent.text, out, 15)
    return end
