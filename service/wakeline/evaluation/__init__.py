"""Training and scoring on labelled recordings."""
