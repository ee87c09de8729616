"""What only this market needs: the bidders' pricing models and the customer's partitioners."""
