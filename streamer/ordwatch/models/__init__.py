"""State classification: features, training, and the model that is kept."""
