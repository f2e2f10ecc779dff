"""Array, string, number and date tricks on whole columns. They know nothing of XML."""
