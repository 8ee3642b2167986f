"""What the stock-recruit analyses share: reading pairs, and storing curves."""
