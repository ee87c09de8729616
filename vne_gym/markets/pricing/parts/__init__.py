"""What only this market needs: prefetching for its vector environment."""
