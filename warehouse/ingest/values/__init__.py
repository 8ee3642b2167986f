"""From the text of cells to typed values. Each distinct text is parsed once."""
