/* A decoder loop over atiscore.h: at each position it takes the candidate that the model likes best. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <atiscore.h>

static const atiscore_lm *open_model(PyObject *capsule) {
    return (const atiscore_lm *)PyCapsule_GetPointer(capsule, ATISCORE_LM_CAPSULE);
}

static PyObject *word_index(PyObject *self, PyObject *args) {
    PyObject *capsule;
    const atiscore_lm *lm;
    const char *word;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "Os#", &capsule, &word, &size) || !(lm = open_model(capsule))) return NULL;
    return PyLong_FromLong(lm->index(lm->model, word, (size_t)size));
}

/* Needs no GIL. A state is an integer, so a hypothesis branches by copying it. */
static double search(const atiscore_lm *lm, const int32_t *row, Py_ssize_t length, Py_ssize_t width, int32_t *chosen) {
    int32_t state = lm->start;
    double total = 0;
    for (Py_ssize_t at = 0; at < length; at++, row += width) {
        const int32_t before = state;
        double best = 0;
        for (Py_ssize_t n = 0; n < width; n++) {
            int32_t after = before;
            double score = lm->step(lm->model, &after, row[n]);
            if (n == 0 || score > best) {
                best = score;
                state = after;
                chosen[at] = row[n];
            }
        }
        total += best;
        if (chosen[at] == lm->end) state = lm->start;
    }
    return total;
}

static PyObject *decode(PyObject *self, PyObject *args) {
    PyObject *capsule, *candidates, *chosen;
    const atiscore_lm *lm;
    Py_buffer view;
    double total = 0;
    if (!PyArg_ParseTuple(args, "OO", &capsule, &candidates) || !(lm = open_model(capsule))) return NULL;
    if (PyObject_GetBuffer(candidates, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    if (view.ndim != 2 || view.itemsize != 4 || !strchr("il", view.format[0]) || view.shape[1] < 1) {
        PyBuffer_Release(&view);
        return PyErr_Format(PyExc_ValueError, "candidates must be an int32 matrix with a row for each position");
    }
    chosen = PyBytes_FromStringAndSize(NULL, view.shape[0] * 4);
    if (chosen) {
        int32_t *out = (int32_t *)PyBytes_AS_STRING(chosen);
        Py_BEGIN_ALLOW_THREADS
        total = search(lm, (const int32_t *)view.buf, view.shape[0], view.shape[1], out);
        Py_END_ALLOW_THREADS
    }
    PyBuffer_Release(&view);
    return chosen ? Py_BuildValue("dN", total, chosen) : NULL;
}

static PyMethodDef methods[] = {
    {"index", word_index, METH_VARARGS, "index(capsule, word) -> the word's number"},
    {"decode", decode, METH_VARARGS,
     "decode(capsule, candidates) -> (log10, the chosen words as int32 bytes). A sentence starts after each </s>."},
    {NULL, NULL, 0, NULL},
};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "greedy", NULL, -1, methods};

PyMODINIT_FUNC PyInit_greedy(void) { return PyModule_Create(&module); }
