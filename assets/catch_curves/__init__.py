"""What catch curves share with the simulations that test them."""
