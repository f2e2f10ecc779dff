"""Translation between the languages. Each translator prints the plan."""
