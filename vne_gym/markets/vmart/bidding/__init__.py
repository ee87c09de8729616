"""A provider's seat, `VMartBidding-v0`."""
