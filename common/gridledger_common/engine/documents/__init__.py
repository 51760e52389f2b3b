"""What a rulebook needs to declare its documents. None of it knows a language, a store or a PDF."""
