"""What two or more services need, a module for each concern."""
