"""From plan files to shapes. It knows no case."""
