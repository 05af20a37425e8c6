"""Proofs of the compiled contracts. See docs/proofs.md."""
