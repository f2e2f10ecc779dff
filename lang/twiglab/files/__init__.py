"""Bytes in and out: from anything that holds XML to a Document, and back."""
