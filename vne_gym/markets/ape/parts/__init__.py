"""What only this market needs: the batch, its clearing and its payments."""
