"""Back-off, as the ARPA format defines it."""


def log10(table, words):
    """Of the last word after the others. `table` maps n-grams to (log10, back-off)."""
    if words in table:
        return table[words][0]
    return table.get(words[:-1], (0, 0))[1] + log10(table, words[1:])
