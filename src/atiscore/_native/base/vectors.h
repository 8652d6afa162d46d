/* Vector code on floats, picked at run time. Lengths are multiples of 8. Both versions add in the same order,
   so they give the same bits. */
#pragma once
#include <stdlib.h>
#include <string.h>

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

/* Give back the pages that lie wholly inside a range. They read as zeros afterwards. */
static inline void atis_release_pages(void *start, size_t size) {
    const uintptr_t page = 1 << 16, first = ((uintptr_t)start + page - 1) & -page, last = ((uintptr_t)start + size) & -page;
    if (first < last) madvise((void *)first, last - first, MADV_DONTNEED);
}
#else
static inline void atis_large_pages(void *, size_t) {}
static inline void atis_release_pages(void *, size_t) {}
#endif

/* glibc keeps what is freed in the middle of its heap until it is asked. */
#if defined(__GLIBC__)
#include <malloc.h>
static inline void atis_trim() { malloc_trim(0); }
#else
static inline void atis_trim() {}
#endif

/* Four floats, which GCC and Clang keep in one NEON or SSE register. */
#if defined(__GNUC__)
typedef float atis_four __attribute__((vector_size(16)));
static inline atis_four larger_four(atis_four a, atis_four b) { return a > b ? a : b; }
#else
struct atis_four {
    float lanes[4];
    float operator[](int lane) const { return lanes[lane]; }
};
#define ATIS_LANES(of) {of(0), of(1), of(2), of(3)}
#define ATIS_SUM(lane) a[lane] + b[lane]
#define ATIS_PRODUCT(lane) a * b[lane]
#define ATIS_LARGER(lane) a[lane] > b[lane] ? a[lane] : b[lane]
static inline atis_four operator+(atis_four a, atis_four b) { return ATIS_LANES(ATIS_SUM); }
static inline atis_four operator*(float a, atis_four b) { return ATIS_LANES(ATIS_PRODUCT); }
static inline atis_four larger_four(atis_four a, atis_four b) { return ATIS_LANES(ATIS_LARGER); }
#endif

static inline atis_four load_four(const float *from) {
    atis_four four;
    memcpy(&four, from, sizeof four);
    return four;
}

static inline void store_four(float *to, atis_four four) { memcpy(to, &four, sizeof four); }

/* Columns of `count` rows, from `at`. Without `scaled` out = their sum, and with it out += each times its scale. */
template <int fours, bool scaled>
static inline void add_block(float *out, const float *const *rows, const float *scales, int count, int at) {
    atis_four sums[fours];
    for (int v = 0; v < fours; v++) sums[v] = scaled ? load_four(out + at + 4 * v) : atis_four{0, 0, 0, 0};
    for (int row = 0; row < count; row++)
        for (int v = 0; v < fours; v++) {
            atis_four four = load_four(rows[row] + at + 4 * v);
            sums[v] = sums[v] + (scaled ? scales[row] * four : four);
        }
    for (int v = 0; v < fours; v++) store_four(out + at + 4 * v, sums[v]);
}

template <bool scaled>
static inline void add_rows(float *out, const float *const *rows, const float *scales, int count, int n) {
    int at = 0;
    for (; at + 32 <= n; at += 32) add_block<8, scaled>(out, rows, scales, count, at);
    for (; at < n; at += 8) add_block<2, scaled>(out, rows, scales, count, at);
}

/* out = the sum of `count` rows */
static inline void sum_rows_portable(float *out, const float *const *rows, int count, int n) {
    add_rows<false>(out, rows, nullptr, count, n);
}

/* out += each of `count` rows times its scale */
static inline void mix_rows_portable(float *out, const float *const *rows, const float *scales, int count, int n) {
    add_rows<true>(out, rows, scales, count, n);
}

/* run += step; returns the maximum of run + a + b */
static inline float extend_portable(float *run, const float *step, const float *a, const float *b, int n) {
    atis_four best = {-3e38f, -3e38f, -3e38f, -3e38f};
    for (int at = 0; at < n; at += 4) {
        atis_four sum = load_four(run + at) + load_four(step + at);
        store_four(run + at, sum);
        best = larger_four(sum + load_four(a + at) + load_four(b + at), best);
    }
    float low = best[0] > best[1] ? best[0] : best[1], high = best[2] > best[3] ? best[2] : best[3];
    return low > high ? low : high;
}

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

template <int vectors, bool scaled>
__attribute__((target("avx2"))) static inline void add_block_avx2(
    float *out, const float *const *rows, const float *scales, int count, int at) {
    __m256 sums[vectors];
    for (int v = 0; v < vectors; v++) sums[v] = scaled ? _mm256_loadu_ps(out + at + 8 * v) : _mm256_setzero_ps();
    for (int row = 0; row < count; row++)
        for (int v = 0; v < vectors; v++) {
            __m256 eight = _mm256_loadu_ps(rows[row] + at + 8 * v);
            sums[v] = _mm256_add_ps(sums[v], scaled ? _mm256_mul_ps(_mm256_set1_ps(scales[row]), eight) : eight);
        }
    for (int v = 0; v < vectors; v++) _mm256_storeu_ps(out + at + 8 * v, sums[v]);
}

template <bool scaled>
__attribute__((target("avx2"))) static inline void add_rows_avx2(
    float *out, const float *const *rows, const float *scales, int count, int n) {
    int at = 0;
    for (; at + 40 <= n; at += 40) add_block_avx2<5, scaled>(out, rows, scales, count, at);
    switch ((n - at) / 8) {
        case 4: return add_block_avx2<4, scaled>(out, rows, scales, count, at);
        case 3: return add_block_avx2<3, scaled>(out, rows, scales, count, at);
        case 2: return add_block_avx2<2, scaled>(out, rows, scales, count, at);
        case 1: return add_block_avx2<1, scaled>(out, rows, scales, count, at);
    }
}

static inline void sum_rows_avx2(float *out, const float *const *rows, int count, int n) {
    add_rows_avx2<false>(out, rows, nullptr, count, n);
}

static inline void mix_rows_avx2(float *out, const float *const *rows, const float *scales, int count, int n) {
    add_rows_avx2<true>(out, rows, scales, count, n);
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
