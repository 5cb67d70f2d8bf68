"""The check of every answer on the LP as its user wrote it, in plain NumPy that no solver shares."""

from harness.verification.claims import MARGIN, Claim, Verdict, check, claim_of, model_of, verify

__all__ = ["MARGIN", "Claim", "Verdict", "check", "claim_of", "model_of", "verify"]
