"""What several kinds of block share: small circuits, unit costs and the errors of casts."""
