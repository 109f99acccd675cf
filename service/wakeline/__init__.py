"""Wakeline: an open real-time monitor of consciousness. Research software, not a medical device."""
