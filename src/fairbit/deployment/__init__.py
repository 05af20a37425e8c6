"""Deploying, the deployment file, and proving a contract genuine. Internal."""
