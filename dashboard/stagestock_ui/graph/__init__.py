"""The network picture and the drawing canvas."""
