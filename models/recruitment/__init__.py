"""Stock and recruitment for any species: the curves, their fits, and what follows from them."""
