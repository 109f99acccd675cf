"""The Lab Streaming Layer: finding streams, receiving EEG, and sending."""
