"""The machinery of n-gram models: numbering, counting, smoothing, pruning and packing. Nothing here is public."""
