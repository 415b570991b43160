"""Physics only: bodies, walls, neighbours and forces. It knows nothing of types, rules or files."""
