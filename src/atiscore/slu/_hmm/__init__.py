"""The machinery of the two hidden Markov models, HVS and FST."""
