"""From an XTree statement to the plan."""
