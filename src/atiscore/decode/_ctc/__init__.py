"""The machinery of the CTC decoder: labels, spellings, names, emissions and tuning."""
