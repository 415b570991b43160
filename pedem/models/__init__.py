"""The built-in models, a folder each. docs/architecture.md says how to add one.

In each, `parameters.py` has the rules' keys and checks, and imports no Numba. `decision.py` has
what they do, and sees the run only through a Scene.
"""
