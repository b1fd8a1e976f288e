"""The HTTP routes. Each module of the API has a `ROUTER`, which serves and describes its own."""
