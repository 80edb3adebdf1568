"""Files as people save them, read into cells, tables and series."""
