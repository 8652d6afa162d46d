// Vector code on doubles. The AVX2 clones are picked at run time. They fuse nothing, so they give the bits of the
// portable code. A checked build has only the portable code, which is how that gets tested.
#pragma once
#include <stdint.h>
#include <string.h>
#if defined(__GNUC__) && !defined(__clang__) && defined(__x86_64__) && defined(__GLIBC__) && !defined(ATISCORE_CHECKED)
#define CLONED static __attribute__((unused, target_clones("avx2", "default"), optimize("O3", "no-trapping-math")))
#else
#define CLONED static inline
#endif
CLONED void vector_add(double* __restrict y, const double* __restrict x, double a, size_t n) {
    for (size_t i = 0; i < n; i++) y[i] += a * x[i];
}
CLONED double vector_dot(const double* x, const double* y, size_t n) {
    double s[8] = {0};
    size_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (size_t k = 0; k < 8; k++) s[k] += x[i + k] * y[i + k];
    for (; i < n; i++) s[0] += x[i] * y[i];
    return ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]));
}
// y += the rows `ids` of a matrix n wide, each times its value. Null values are all 1.
CLONED void vector_gather(
    double* __restrict y, const double* __restrict matrix, const int32_t* ids, const double* values,
    size_t start, size_t stop, size_t n
) {
    for (size_t j = start; j < stop; j++) {
        const double *x = matrix + ids[j] * n, a = values ? values[j] : 1;
        for (size_t i = 0; i < n; i++) y[i] += a * x[i];
    }
}
// The rows `ids` += x, times `scale` and the row's value.
CLONED void vector_scatter(
    double* __restrict matrix, const double* __restrict x, double scale, const int32_t* ids, const double* values,
    size_t start, size_t stop, size_t n
) {
    for (size_t j = start; j < stop; j++) {
        double *y = matrix + ids[j] * n, a = values ? scale * values[j] : scale;
        for (size_t i = 0; i < n; i++) y[i] += a * x[i];
    }
}
// y = exp(x - top) for x <= top, as 2**k exp(r) with |r| <= log(2) / 2. From -709 down it is exactly 0.
CLONED void vector_exp(double* __restrict y, const double* __restrict x, double top, size_t n) {
    const double rounder = 6755399441055744.0;  // adding 1.5 * 2**52 leaves an integer in the low bits
    for (size_t i = 0; i < n; i++) {
        double v = x[i] - top < -709 ? -709 : x[i] - top;
        double t = v * 1.4426950408889634 + rounder, k = t - rounder;
        double r = (v - k * 6.93147180369123816490e-01) - k * 1.90821492927058770002e-10;
        double r2 = r * r, r4 = r2 * r2;
        double low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
        double middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
        double high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
        uint64_t bits;
        memcpy(&bits, &t, 8);
        bits = (bits + 1023) << 52;
        memcpy(&t, &bits, 8);
        y[i] = t * (low + r4 * (middle + r4 * (high + r4 * (1. / 479001600))));
    }
}
