"""Rules for directions, and other values that go round."""
