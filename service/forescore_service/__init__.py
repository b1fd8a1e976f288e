"""The Forescore service and command. Its interface is HTTP and the command line, not Python."""
