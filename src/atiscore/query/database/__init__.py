"""Loading tables, their description, and forms to SQL to rows."""
