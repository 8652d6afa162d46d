"""What knows a human language, mostly as data.

Questions, dates and repairs are English. Numerals are also Spanish, French and German, and the alphabets that tell code
pages apart are of many languages.
"""
