"""What a service declares about the files that it reads and writes."""
