"""`forescore monitor`: the monitor routes from a shell, on a server or on the local database."""
