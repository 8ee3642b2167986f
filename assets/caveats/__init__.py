"""How caveats reach the results that they bear on."""
