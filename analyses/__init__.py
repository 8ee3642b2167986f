"""What joins tables to models: the contract, and a folder for each family of analyses."""
