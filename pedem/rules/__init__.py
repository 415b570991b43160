"""What every rule is given, and what it gives back. No model is here."""
