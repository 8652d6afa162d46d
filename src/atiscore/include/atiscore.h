/* Stepping an atiscore language model from compiled code.
 *
 *     PyObject *capsule = PyObject_CallMethod(model, "capsule", NULL);
 *     const atiscore_lm *lm = (const atiscore_lm *)PyCapsule_GetPointer(capsule, ATISCORE_LM_CAPSULE);
 *
 * The capsule keeps the model alive. While you hold it, any thread may call these functions without the GIL.
 * Later releases only add fields at the end, and raise `version`.
 *
 * An n-gram model's states are its own. Any other model's are numbered by the capsule as it meets them, under a lock,
 * and it remembers every step. Such a state is valid only with its capsule, which grows until it is released: take a
 * new one for each utterance, and one for each thread.
 */
#ifndef ATISCORE_H
#define ATISCORE_H
#include <stddef.h>
#include <stdint.h>

#define ATISCORE_LM_CAPSULE "atiscore.lm"

typedef struct atiscore_lm {
    int32_t version; /* 2 */
    int32_t order;
    int32_t start;   /* the state at the start of a sentence */
    int32_t empty;   /* the state with no context */
    int32_t unknown; /* the word <unk> */
    int32_t end;     /* the word </s> */
    void *model;     /* the first argument of each function */
    /* The number of a UTF-8 word, or `unknown`. */
    int32_t (*index)(void *model, const char *word, size_t size);
    /* log10 P(word | *state), moving *state on. A state or word out of range is read as `empty` or `unknown`.
     * If memory runs out, the result is NaN. */
    double (*step)(void *model, int32_t *state, int32_t word);
    /* Since version 2: scores[i] = step(model, &states[i], words[i]) for each i under `count`. */
    void (*step_batch)(void *model, int32_t *states, const int32_t *words, double *scores, size_t count);
} atiscore_lm;

#endif
