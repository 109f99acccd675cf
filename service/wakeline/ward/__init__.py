"""Many machines: bedside computers publish to NATS, and a central station follows them."""
