"""Signal quality, the classifier and its transitions."""
