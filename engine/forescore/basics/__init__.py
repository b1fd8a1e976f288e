"""What every layer uses: errors and notices, limits, arrays, times and durations."""
