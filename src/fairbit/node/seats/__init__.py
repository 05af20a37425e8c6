"""The duty of taking part in the generator. `plan.py` decides, and `duty.py` does it."""
