"""One run: the loop, asking the rules, what is seen of it, and its way into a file."""
