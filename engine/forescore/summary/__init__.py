"""From scored cases to a report: groups, sums that merge, comparisons and rows."""
