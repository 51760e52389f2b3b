"""Rated primary frequency control in Russia (НПРЧ), in the editions of 2010 and 2015."""
