"""The kernels, a Cython module for each area. Python reaches them through `atiscore._kernels`."""
