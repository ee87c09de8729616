"""A customer's seat, `APEBidding-v0`."""
