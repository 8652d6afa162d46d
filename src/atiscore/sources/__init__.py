"""Opening an input once, as text, a table or a document, and accounting for it. Nothing here is public."""
