"""Changes the rules one place at a time, to see whether a test notices. CONTRIBUTING.md has the manual."""
