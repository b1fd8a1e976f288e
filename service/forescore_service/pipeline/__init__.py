"""One request, from its key and its body to what it records and its line in the log."""
