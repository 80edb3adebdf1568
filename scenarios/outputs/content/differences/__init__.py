"""The paper of a difference between two results."""
