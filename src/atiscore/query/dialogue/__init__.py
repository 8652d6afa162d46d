"""What a conversation remembers, and how a question leans on it."""
