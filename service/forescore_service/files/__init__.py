"""From the bytes of a file, as people have it, to a table."""
