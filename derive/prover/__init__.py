"""Decide claims: by exact reasoning, with a second opinion, or by a certified witness."""
