/* Vector code on floats, picked at run time. Lengths are multiples of 8. Both versions add in the same order,
   so they give the same bits. */
#pragma once
#include <stdlib.h>

#if defined(__GNUC__)
#define atis_prefetch(address) __builtin_prefetch(address)
#else
#define atis_prefetch(address) ((void)0)
#endif

/* `condition ? a : b` with no branch to mispredict. The empty assembly keeps the compiler from putting one back. */
static inline int atis_choose(int condition, int a, int b) {
    int mask = -(condition != 0);
#if defined(__GNUC__)
    __asm__("" : "+r"(mask));
#endif
    return b ^ ((a ^ b) & mask);
}

/* Ask for large pages, before the memory is touched: a table read at random otherwise misses the TLB. */
#if defined(__linux__)
#include <stdint.h>
#include <sys/mman.h>
static inline void atis_large_pages(void *start, size_t size) {
    uintptr_t first = ((uintptr_t)start + 4095) & ~(uintptr_t)4095;
    if (size > (1 << 21)) madvise((void *)first, size - 4096, MADV_HUGEPAGE);
}
#else
static inline void atis_large_pages(void *, size_t) {}
#endif

/* out = the sum of `count` rows */
static inline void sum_rows_portable(float *out, const float *const *rows, int count, int n) {
    for (int at = 0; at < n; at += 8) {
        float sum[8] = {0};
        for (int row = 0; row < count; row++)
            for (int lane = 0; lane < 8; lane++) sum[lane] += rows[row][at + lane];
        for (int lane = 0; lane < 8; lane++) out[at + lane] = sum[lane];
    }
}

/* out += each of `count` rows times its scale */
static inline void mix_rows_portable(float *out, const float *const *rows, const float *scales, int count, int n) {
    for (int at = 0; at < n; at += 8) {
        float sum[8];
        for (int lane = 0; lane < 8; lane++) sum[lane] = out[at + lane];
        for (int row = 0; row < count; row++)
            for (int lane = 0; lane < 8; lane++) sum[lane] += scales[row] * rows[row][at + lane];
        for (int lane = 0; lane < 8; lane++) out[at + lane] = sum[lane];
    }
}

/* run += step; returns the maximum of run + a + b */
static inline float extend_portable(float *run, const float *step, const float *a, const float *b, int n) {
    float best = -3e38f;
    for (int at = 0; at < n; at++) {
        run[at] += step[at];
        float total = run[at] + a[at] + b[at];
        best = total > best ? total : best;
    }
    return best;
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

__attribute__((target("avx2"))) static inline void sum_rows_avx2(float *out, const float *const *rows, int count, int n) {
    int at = 0;
    for (; at + 32 <= n; at += 32) {
        __m256 a = _mm256_setzero_ps(), b = a, c = a, d = a;
        for (int row = 0; row < count; row++) {
            const float *from = rows[row] + at;
            a = _mm256_add_ps(a, _mm256_loadu_ps(from));
            b = _mm256_add_ps(b, _mm256_loadu_ps(from + 8));
            c = _mm256_add_ps(c, _mm256_loadu_ps(from + 16));
            d = _mm256_add_ps(d, _mm256_loadu_ps(from + 24));
        }
        _mm256_storeu_ps(out + at, a);
        _mm256_storeu_ps(out + at + 8, b);
        _mm256_storeu_ps(out + at + 16, c);
        _mm256_storeu_ps(out + at + 24, d);
    }
    for (; at < n; at += 8) {
        __m256 a = _mm256_setzero_ps();
        for (int row = 0; row < count; row++) a = _mm256_add_ps(a, _mm256_loadu_ps(rows[row] + at));
        _mm256_storeu_ps(out + at, a);
    }
}

template <int vectors>
__attribute__((target("avx2"))) static inline void mix_block_avx2(
    float *out, const float *const *rows, const float *scales, int count, int at) {
    __m256 sums[vectors];
    for (int v = 0; v < vectors; v++) sums[v] = _mm256_loadu_ps(out + at + 8 * v);
    for (int row = 0; row < count; row++) {
        __m256 scale = _mm256_set1_ps(scales[row]);
        for (int v = 0; v < vectors; v++)
            sums[v] = _mm256_add_ps(sums[v], _mm256_mul_ps(scale, _mm256_loadu_ps(rows[row] + at + 8 * v)));
    }
    for (int v = 0; v < vectors; v++) _mm256_storeu_ps(out + at + 8 * v, sums[v]);
}

__attribute__((target("avx2"))) static inline void mix_rows_avx2(
    float *out, const float *const *rows, const float *scales, int count, int n) {
    int at = 0;
    for (; at + 40 <= n; at += 40) mix_block_avx2<5>(out, rows, scales, count, at);
    switch ((n - at) / 8) {
        case 4: return mix_block_avx2<4>(out, rows, scales, count, at);
        case 3: return mix_block_avx2<3>(out, rows, scales, count, at);
        case 2: return mix_block_avx2<2>(out, rows, scales, count, at);
        case 1: return mix_block_avx2<1>(out, rows, scales, count, at);
    }
}

__attribute__((target("avx2"))) static inline float extend_avx2(
    float *run, const float *step, const float *a, const float *b, int n) {
    __m256 best = _mm256_set1_ps(-3e38f);
    for (int at = 0; at < n; at += 8) {
        __m256 sum = _mm256_add_ps(_mm256_loadu_ps(run + at), _mm256_loadu_ps(step + at));
        _mm256_storeu_ps(run + at, sum);
        sum = _mm256_add_ps(_mm256_add_ps(sum, _mm256_loadu_ps(a + at)), _mm256_loadu_ps(b + at));
        best = _mm256_max_ps(sum, best);
    }
    __m128 half = _mm_max_ps(_mm256_castps256_ps128(best), _mm256_extractf128_ps(best, 1));
    half = _mm_max_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_max_ss(half, _mm_shuffle_ps(half, half, 1)));
}

/* ATISCORE_PORTABLE=1 keeps the portable code. */
static bool wants_avx2() {
    const char *portable = getenv("ATISCORE_PORTABLE");
    __builtin_cpu_init();
    return !(portable && portable[0] == '1') && __builtin_cpu_supports("avx2");
}

/* Each module that includes this picks for itself as it loads. */
static const bool atis_avx2 = wants_avx2();
#define ATIS_PICK(name) (atis_avx2 ? name##_avx2 : name##_portable)
#else
static const bool atis_avx2 = false;
#define ATIS_PICK(name) name##_portable
#endif

#define atis_sum_rows ATIS_PICK(sum_rows)
#define atis_mix_rows ATIS_PICK(mix_rows)
#define atis_extend ATIS_PICK(extend)
