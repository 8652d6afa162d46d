/* Stepping an atiscore n-gram model from compiled code.
 *
 *     PyObject *capsule = PyObject_CallMethod(model, "capsule", NULL);
 *     const atiscore_lm *lm = (const atiscore_lm *)PyCapsule_GetPointer(capsule, ATISCORE_LM_CAPSULE);
 *
 * The capsule keeps the model alive. While you hold it, any thread may call these functions without the GIL.
 * Later releases only add fields at the end, and raise `version`.
 */
#ifndef ATISCORE_H
#define ATISCORE_H
#include <stddef.h>
#include <stdint.h>

#define ATISCORE_LM_CAPSULE "atiscore.lm"

typedef struct atiscore_lm {
    int32_t version; /* 1 */
    int32_t order;
    int32_t start;   /* the state at the start of a sentence */
    int32_t empty;   /* the state with no context */
    int32_t unknown; /* the word <unk> */
    int32_t end;     /* the word </s> */
    void *model;     /* the first argument of each function */
    /* The number of a UTF-8 word, or `unknown`. */
    int32_t (*index)(void *model, const char *word, size_t size);
    /* log10 P(word | *state), moving *state on. A state or word out of range is read as `empty` or `unknown`. */
    double (*step)(void *model, int32_t *state, int32_t word);
} atiscore_lm;

#endif
