"""From operators to correlators: Wick's theorem, recipes, and running them."""
