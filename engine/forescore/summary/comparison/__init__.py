"""Whether one model beats another: skill, relative skill and a test of the difference."""
