"""Tiny random cases that mix every feature, held against independent oracles and laws.

It knows the product by its manual and `import firmplan`. docs/development.md says how to add a key.
"""
