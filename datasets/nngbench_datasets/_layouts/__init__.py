"""What a table's cells mean: points, distances, measurements or votes."""
