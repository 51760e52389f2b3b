"""Tables, workbooks, archives and files of records."""
