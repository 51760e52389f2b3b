"""Writing and reading records: puts, imports, documents and authority."""
