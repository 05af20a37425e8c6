"""Requests with a callback, and the subscriptions that pay for them. Internal."""
