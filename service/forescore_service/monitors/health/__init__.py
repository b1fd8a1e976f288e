"""What is wrong with a monitor, decided once for its route, page, command and metrics."""
