"""From a sentence to its interpretations, and to the first of them that the database can answer."""
