"""The provider's seat, `APEAllocation-v0`."""
