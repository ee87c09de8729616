"""The customer's seat, `SPPartitioning-v0`."""
