"""Any EVM chain. It knows no Fairbit contract. Only `Chain` and `Key` are in public signatures."""
