"""From a file's bytes to sheets of text. No type is guessed here, and no row is dropped."""
