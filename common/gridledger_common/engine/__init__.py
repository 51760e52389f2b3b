"""What rules are written with, and how a calculation runs. It knows no database."""
