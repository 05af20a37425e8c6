"""The duty of being a panel's member. `plan.py` and `upkeep.py` decide, and `duty.py` does it."""
