"""What only this market needs: its paths, distances, ranks and requests."""
