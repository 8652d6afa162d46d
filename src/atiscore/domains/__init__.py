"""What the library knows about particular subjects."""
