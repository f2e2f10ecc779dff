"""The explorer: a model that answers clicks, and the widget and page that show it."""
