"""Stores, dams and contracts, kept for shortfalls: one model for one node, areas and the simulation."""
