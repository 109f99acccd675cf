"""Signal processing that carries its state from one block to the next."""
