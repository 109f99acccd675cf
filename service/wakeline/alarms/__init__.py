"""Alarm conditions, priorities and acknowledgement."""
