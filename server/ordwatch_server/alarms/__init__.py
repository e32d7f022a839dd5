"""Alarms: what raises them, their one shared state, and forwarding them."""
