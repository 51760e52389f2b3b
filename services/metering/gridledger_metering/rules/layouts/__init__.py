"""The layouts 30817, 30818 and 30917: their codes and what they state."""
