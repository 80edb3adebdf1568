"""The paper of a study. Start at `study.py`."""
