"""Reading users' files: text, documents, tables and archives."""
