"""What may surprise in a table that follows the rules: each check counts, and then says it with a query to try."""
