"""Beds, the hub that feeds their viewers, the routes, and access to them."""
