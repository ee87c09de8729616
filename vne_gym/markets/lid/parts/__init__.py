"""What only this market needs: advertisements, the providers' networks and their embedders."""
