"""From bytes to a node table, with repairs where they are asked for."""
