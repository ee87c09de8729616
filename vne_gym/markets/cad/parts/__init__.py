"""What only this market needs: bids, the consensus protocol, links and slices."""
