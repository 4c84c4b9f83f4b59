"""The Items page: exceptions, one item's view, classes and targets."""
