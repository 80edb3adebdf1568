"""The chronological check: a sequential Monte Carlo of failures, repairs and storage."""
