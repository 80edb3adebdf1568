"""Capacity outage probability tables (COPTs), and the convolutions that build them."""
