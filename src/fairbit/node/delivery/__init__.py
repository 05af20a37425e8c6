"""The duty of finishing the coordinator's rounds. `plan.py` decides, and `duty.py` does it."""
