"""What the service sends and accepts, beyond the messages of the engine and the alarms."""
