"""A checked certificate's proof, for other checkers and for readers."""
