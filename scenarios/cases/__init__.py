"""Case files: their keys, and how they become a planning problem."""
