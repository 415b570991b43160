"""Who is there, and their coming and going."""
