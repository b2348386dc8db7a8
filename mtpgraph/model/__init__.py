"""The frozen description of a strategy, and the weights of its intersections."""
