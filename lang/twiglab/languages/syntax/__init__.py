"""What the front ends of the languages share."""
