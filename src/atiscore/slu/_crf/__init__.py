"""The machinery of the tagger, a semi-Markov conditional random field."""
