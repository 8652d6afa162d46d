"""Plain-Python references for the kernels: slow, short and obviously right."""
