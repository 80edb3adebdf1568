"""Tiny random cases that mix every feature, held against independent oracles and laws.

It knows the product only by its manual and `import firmplan`. To add a key, give it a feature in `features.py`.
If it changes what an oracle should find, say how in `system.py` or `plans.py`.
"""
