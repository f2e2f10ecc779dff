"""XQuery's Tree Graph View. Graphviz keeps no order across frames, so it only renders what is placed here."""
