"""Fairbit's contracts as Python: calls, views, events and gas. Internal."""
